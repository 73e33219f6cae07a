from datetime import date, timedelta
from functools import cached_property

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from offers.indicators.parameters import PARAMETERS
from offers.labels import INVENTED_PARAMETERS
from offers.parameters.calendar import REFRESH, Calendar
from offers.readers.fields import Prices
from offers.readers.parameter_csv import read_parameters
from portal.companies.models import Role, User
from portal.errors import BadInput
from portal.files.formats import is_workbook
from portal.files.layouts import Choices
from portal.jobs.services import enqueue
from portal.numbers.conventions import numbers_only, stated_in, with_numbers
from portal.numbers.parsing import Convention
from portal.tables.checks import Finding, warning
from portal.tables.definitions import Schema, Values
from portal.tables.models import Version
from portal.tables.publishing import PublishedWorkspace
from portal.tables.reading import Reading
from portal.tables.services import dossier_for
from portal.text import Text
from portal.units import Unit


class ParameterWorkspace(PublishedWorkspace):
    namespace = "offer-parameters"
    roles = (Role.ANALYST, Role.SELLER)
    invented_alert = INVENTED_PARAMETERS
    about_blanks = Text("For a blank cell, the value of the set before this one goes on holding.")
    published_notice = Text(
        "Published. The offers that it affects are being recomputed, and their earlier results are kept."
    )

    @classmethod
    def open_for(cls, day: date, user: User) -> "ParameterWorkspace":
        return cls.open_draft(dossier_for(PARAMETERS.kind, day.year, None, day.isoformat()), user)

    @classmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]:
        versions = Version.objects.filter(dossier__kind=PARAMETERS.kind)
        return versions if user.is_analyst else versions.frozen()

    @property
    def schema(self) -> Schema:
        return PARAMETERS

    @property
    def valid_from(self) -> date:
        return date.fromisoformat(self.dossier.key)

    @property
    def title(self) -> Text:
        return Text("Indicator parameters from {day}", day=f"{self.valid_from:%d/%m/%Y}")

    @property
    def index_url(self) -> str:
        return reverse("offer-parameters:index")

    @property
    def last_year_label(self) -> str:
        return _("Until then")

    @cached_property
    def last_year(self) -> Values:
        return Calendar().values_on(self.valid_from - timedelta(days=1))

    def check(self, values: Values) -> list[Finding]:
        message = Text(
            "This is far above the usual size. Values are in euro, not cents, and λ is a fraction such as 0.1."
        )
        small = (Unit.EURO_PER_KWH, Unit.EURO_PER_SMC, Unit.RATIO)
        per_unit = (name for name in values if PARAMETERS.cells[name].column.unit in small)
        return [
            warning("parameter_too_large", [name], message)
            for name in per_unit
            if abs(values[name]) >= 1
        ]

    def read(
        self, content: bytes, convention: Convention | None, choices: Choices | None = None
    ) -> Reading:
        if is_workbook(content):
            return super().read(content, convention, choices)
        layout = numbers_only(Text.verbatim("Portale Offerte"), with_numbers(choices, convention))
        prices = Prices(stated_in(layout)[0])
        try:
            values = read_parameters(content, prices)
        except BadInput as error:
            return Reading(problems=list(error.problems), layout=layout)
        return Reading(dict(values), stamped=True, notices=prices.notices, layout=layout)

    def after_publishing(self) -> None:
        enqueue(REFRESH, user=self.user, company=None)
