from calendar import monthrange
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import ClassVar, Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from equalization.rules.advance_tables import FIRST_ROSS_YEAR
from equalization.rules.losses.flows import LOSSES

MONTHS_BETWEEN_INSTALMENTS = 2
LONGEST_YEARS = 15


class Timetable(models.Model):
    """The dates of one kind of declaration.

    A year has no row until an analyst edits it: `of` gives the usual dates.
    """

    in_order: ClassVar[tuple[str, ...]] = ("opens", "data_due", "preliminary_on", "final_on")
    # What its form asks after the dates of collection and payment.
    terms: ClassVar[tuple[str, ...]] = ("days_to_pay", "four_eyes")

    year = models.PositiveSmallIntegerField(primary_key=True)
    opens = models.DateField(_("Collection opens"))
    data_due = models.DateField(_("Data are due"))
    preliminary_on = models.DateField(_("Preliminary results"))
    final_on = models.DateField(_("Final results"))
    company_pays_by = models.DateField(_("Companies pay by"))
    cassa_pays_by = models.DateField(_("The Cassa pays by"))
    days_to_pay = models.PositiveSmallIntegerField(
        _("Days to pay what is booked late"),
        default=30,
        validators=[MaxValueValidator(730)],
        help_text=_("For a correction, and for anything booked after its date has passed."),
    )
    four_eyes = models.BooleanField(
        _("Four eyes"),
        default=False,
        help_text=_(
            "One analyst publishes the preliminary result, and another gives the final approval."
        ),
    )

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.year)

    @classmethod
    def of(cls, year: int) -> Self:
        return cls._default_manager.filter(year=year).first() or cls.usual(year)

    @classmethod
    def usual(cls, year: int) -> Self:
        raise NotImplementedError

    @property
    def is_set(self) -> bool:
        return not self._state.adding

    @property
    def is_collected(self) -> bool:
        """Whether companies are asked and reminded to declare."""
        return True

    def clean(self) -> None:
        for field in self._meta.concrete_fields:
            day = getattr(self, field.name)
            if isinstance(day, date) and not self.year <= day.year <= self.year + LONGEST_YEARS:
                raise ValidationError(
                    {field.name: _("This date is too far from the year that it is for.")}
                )
        for earlier, later in pairwise(self.in_order):
            first, second = getattr(self, earlier), getattr(self, later)
            if first and second and second < first:
                raise ValidationError({later: _("This date cannot come before the one above.")})

    @classmethod
    def dates(cls) -> tuple[str, ...]:
        return *cls.in_order, "company_pays_by", "cassa_pays_by"

    @property
    def milestones(self) -> list[tuple[str, date]]:
        fields = (self._meta.get_field(name) for name in self.dates())
        return [
            (str(field.verbose_name), getattr(self, field.name))
            for field in fields
            if isinstance(field, models.DateField)
        ]

    def balance_due(self, mechanism: str, amount: Decimal, tariffs_published: date | None) -> date:
        return self.cassa_pays_by if amount >= 0 else self.company_pays_by

    def not_past(self, due: date | None, today: date) -> date:
        """Nothing is overdue on the day that it is booked."""
        return due if due and due >= today else today + timedelta(self.days_to_pay)


class Calendar(Timetable):
    """Of revenues and costs, and their advances."""

    terms = (
        "days_after_tariffs",
        "days_to_pay",
        "first_pd_advance",
        "first_rt_advance",
        "four_eyes",
    )

    first_pd_advance = models.DateField(
        _("First advance on PD"), help_text=_("The others follow every two months.")
    )
    first_rt_advance = models.DateField(
        _("First advance on RT"), help_text=_("The others follow every two months.")
    )
    days_after_tariffs = models.PositiveSmallIntegerField(
        _("Days to pay PD after the final reference tariffs"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(730)],
        help_text=_("If blank, PD follows the two dates above."),
    )

    @classmethod
    def usual(cls, year: int) -> Self:
        ross, after = year >= FIRST_ROSS_YEAR, year + 1
        return cls(
            year=year,
            first_pd_advance=_end_of(year, 6 if ross else 2),
            first_rt_advance=_end_of(year, 2),
            opens=date(after, 7, 1),
            data_due=date(after, 7, 31),
            preliminary_on=date(after, 9, 15),
            final_on=date(after, 11, 15),
            company_pays_by=date(after, 12, 31 if ross else 15),
            cassa_pays_by=date(after, 12, 31),
            days_after_tariffs=60 if ross else None,
        )

    def instalment_due(self, mechanism: str, number: int) -> date:
        first = self.first_pd_advance if mechanism == "PD" else self.first_rt_advance
        years, month = divmod(first.month - 1 + (number - 1) * MONTHS_BETWEEN_INSTALMENTS, 12)
        end = _end_of(first.year + years, month + 1)
        return (
            end
            if first == _end_of(first.year, first.month)
            else end.replace(day=min(first.day, end.day))
        )

    def balance_due(self, mechanism: str, amount: Decimal, tariffs_published: date | None) -> date:
        if mechanism == "PD" and self.days_after_tariffs is not None and tariffs_published:
            return tariffs_published + timedelta(self.days_after_tariffs)
        return super().balance_due(mechanism, amount, tariffs_published)


class LossCalendar(Timetable):
    in_order = ("opens", "data_due", "preliminary_on", "corrections_due", "final_on")

    corrections_due = models.DateField(_("Corrections are due"))

    @classmethod
    def usual(cls, year: int) -> Self:
        """The dates of TIV article 32, with the year's other terms for paying and approving."""
        general, after = Calendar.of(year), year + 1
        return cls(
            year=year,
            opens=date(after, 9, 1),
            data_due=date(after, 9, 30),
            preliminary_on=date(after, 10, 15),
            corrections_due=date(after, 11, 15),
            final_on=date(after, 11, 30),
            company_pays_by=general.company_pays_by,
            cassa_pays_by=general.cassa_pays_by,
            days_to_pay=general.days_to_pay,
            four_eyes=general.four_eyes,
        )

    @property
    def is_collected(self) -> bool:
        """The rule here is only the proposal, so the Cassa must choose to collect by it."""
        return self.is_set


def timetable_of(kind: str) -> type[Timetable]:
    """A kind of declaration with no calendar of its own follows the general one."""
    return LossCalendar if kind == LOSSES else Calendar


def calendar_of(year: int, kind: str) -> Timetable:
    return timetable_of(kind).of(year)


def _end_of(year: int, month: int) -> date:
    return date(year, month, monthrange(year, month)[1])
