from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Count, Min, Q
from django.urls import reverse
from django.utils import timezone

from offers.models import OfferVersion
from portal.agenda import Task
from portal.companies.models import Role, User
from portal.text import Text

_SOON = timedelta(30)


def tasks(user: User) -> Iterator[Task]:
    if user.role != Role.SELLER:
        return
    own, today, upload = (
        OfferVersion.objects.visible_to(user).filter(is_current=True),
        timezone.localdate(),
        reverse("offers:upload"),
    )
    is_ending, listed = Q(valid_to__lte=today + _SOON), reverse("offers:list")
    found = own.exclude(valid_to__lt=today).aggregate(
        valid=Count("pk"),
        ending=Count("pk", filter=is_ending),
        first=Min("valid_to"),
        refused=Count("pk", filter=Q(objections__gt=0)),
    )
    if not found["valid"]:
        yield Task(Text("You have no offer that is still valid."), upload, Text("Upload offers"))
    if found["ending"]:
        text = Text("Offers that end within 30 days: {count}.", count=found["ending"])
        yield Task(text, f"{listed}?sort=valid_to", Text("Copy or replace them"), found["first"])
    if found["refused"]:
        text = Text("Offers that the SII would refuse: {count}.", count=found["refused"])
        yield Task(text, f"{listed}?status=refused", Text("See why"))
