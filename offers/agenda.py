from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Count, Min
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
    if not own.exclude(valid_to__lt=today).exists():
        yield Task(Text("You have no offer that is still valid."), upload, Text("Upload offers"))
    ending = own.filter(valid_to__range=(today, today + _SOON)).aggregate(
        count=Count("pk"), first=Min("valid_to")
    )
    if ending["count"]:
        text = Text("Offers that end within 30 days: {count}.", count=ending["count"])
        yield Task(text, upload, Text("Upload offers"), ending["first"])
