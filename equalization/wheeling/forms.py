"""A form for the contract, and one for each kind of entry in it."""

from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.db import models
from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from equalization.rules.wheeling.parameters import YEARS
from equalization.wheeling import sites
from equalization.wheeling.models import (
    BandReading,
    Commitment,
    Contract,
    Outage,
    Path,
    Point,
    Sharing,
)
from portal.errors import Refused
from portal.forms import CurveFilesForm, DateField, QuantityField, numbers_field
from portal.tables.forms import UploadForm
from portal.text import Text

Kind = Point.Kind
MOST_POINTS = 500


class _MomentField(forms.DateTimeField):
    widget = forms.DateTimeInput(
        {"type": "datetime-local", "step": "1"}, format="%Y-%m-%dT%H:%M:%S"
    )

    def to_python(self, value: Any) -> datetime | None:
        """Django refuses the hour that autumn repeats. It is taken as the first of the two."""
        with timezone.override(UTC):
            typed = super().to_python(value)
        return (
            typed.replace(tzinfo=timezone.get_current_timezone()).astimezone(UTC)
            if typed and typed.year in YEARS
            else typed
        )


def _form_field(field: "models.Field[Any, Any]", **options: Any) -> forms.Field | None:
    if isinstance(field, models.DecimalField):
        label, help_text = field.verbose_name, field.help_text
        return QuantityField(
            field.decimal_places, label=label, help_text=help_text, required=not field.blank
        )
    kinds = {models.DateTimeField: _MomentField, models.DateField: DateField}
    return (
        field.formfield(form_class=kinds[type(field)], **options)
        if type(field) in kinds
        else field.formfield(**options)
    )


class EntryForm(forms.ModelForm[Any]):
    title: ClassVar[Text]
    # The kinds of point that each choice of a point offers.
    point_kinds: ClassVar[dict[str, tuple[str, ...]]] = {"point": (Kind.DELIVERY, Kind.REDELIVERY)}

    class Meta:
        fields: tuple[str, ...] = ()
        formfield_callback = _form_field

    def __init__(self, contract: Contract, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.contract = contract
        for name, kinds in self.point_kinds.items():
            if isinstance(field := self.fields.get(name), forms.ModelChoiceField):
                field.queryset = contract.points.filter(kind__in=kinds)

    @classmethod
    def entries(cls, contract: Contract) -> models.QuerySet[Any]:
        return cls._meta.model.objects.filter(point__contract=contract)  # type: ignore[no-any-return]

    @property
    def others(self) -> models.QuerySet[Any]:
        return self.entries(self.contract).exclude(pk=self.instance.pk)

    def check(self, answers: dict[str, Any]) -> None:
        """Raise `Refused` for what no single field shows."""

    def clean(self) -> dict[str, Any]:
        for name, value in list(self.cleaned_data.items()):
            if isinstance(value, date) and value.year not in YEARS:
                self.add_error(name, _("Enter a date between 2000 and 2099."))
            elif name.endswith("percent") and value > 100:
                self.add_error(name, _("It cannot be above 100."))
        if not self.errors:
            try:
                self.check(self.cleaned_data)
            except Refused as refusal:
                self.add_error(None, str(refusal))
        return self.cleaned_data

    @property
    def what(self) -> Text:
        return Text("{first}: {second}", first=self.title, second=str(self.instance))

    @property
    def details(self) -> str:
        """What the entry says, for the audit log."""
        values = ((name, getattr(self.instance, name, None)) for name in self.fields)
        return "\n".join(
            f"{self.fields[name].label}: {self._shown(name, value)}"
            for name, value in values
            if value not in (None, "")
        )

    def _shown(self, name: str, value: object) -> object:
        if isinstance(value, datetime):
            return f"{timezone.localtime(value):%d/%m/%Y %H:%M:%S}"
        if isinstance(value, date):
            return f"{value:%d/%m/%Y}"
        if isinstance(value, bool):
            return _("Yes") if value else _("No")
        if isinstance(value, Decimal):
            return self.fields[name].prepare_value(value)
        return getattr(self.instance, f"get_{name}_display", lambda: value)()


class ContractForm(EntryForm):
    title = Text("Contract")

    class Meta(EntryForm.Meta):
        model = Contract
        fields = ("name", "applicant", "starts", "ends")

    def check(self, answers: dict[str, Any]) -> None:
        if answers["ends"] and answers["ends"] < answers["starts"]:
            raise Refused(Text("The end must come after the start."))
        alike = Contract.objects.filter(
            company=answers.get("company") or self.contract.company, name=answers["name"]
        )
        if alike.exclude(pk=self.instance.pk).exists():
            raise Refused(Text("There is already a contract with this name."))


class PointForm(EntryForm):
    kind: ClassVar[str]
    point_kinds = {"main": (Kind.REDELIVERY,)}  # noqa: RUF012

    def __init__(self, contract: Contract, *args: Any, **kwargs: Any) -> None:
        super().__init__(contract, *args, **kwargs)
        self.instance.contract, self.instance.kind = contract, self.kind
        if "exchange_table" in self.fields:
            self.fields["exchange_table"].required = True

    @classmethod
    def entries(cls, contract: Contract) -> models.QuerySet[Any]:
        return contract.points.filter(kind=cls.kind)

    def check(self, answers: dict[str, Any]) -> None:
        others = self.contract.points.exclude(pk=self.instance.pk)
        if others.filter(code__iexact=answers["code"]).exists():
            raise Refused(Text("The contract already has a point with this code."))
        if others.count() >= MOST_POINTS:
            raise Refused(Text("A contract can have at most {count} points.", count=MOST_POINTS))


class DeliveryForm(PointForm):
    title, kind = Text("Delivery point"), Kind.DELIVERY

    class Meta(EntryForm.Meta):
        model = Point
        fields = ("code", "name", "exchange_table", "toll_percent", "restart_minutes")


class RedeliveryForm(PointForm):
    title, kind = Text("Redelivery point"), Kind.REDELIVERY

    class Meta(EntryForm.Meta):
        model = Point
        fields = (
            "code",
            "name",
            "is_first_contract",
            "first_wheeled_on",
            "earlier_kw",
            "meter_compliant_from",
            "network_operator",
        )

    def check(self, answers: dict[str, Any]) -> None:
        super().check(answers)
        if (answers["first_wheeled_on"] or date.min) > self.contract.starts:
            raise Refused(
                Text(
                    "An earlier contract began before this one. If this is the first, tick that instead."
                )
            )


class EmergencyForm(PointForm):
    title, kind = Text("Emergency point"), Kind.EMERGENCY

    class Meta(EntryForm.Meta):
        model = Point
        fields = ("code", "name", "main")


class CommitmentForm(EntryForm):
    title = Text("Committed power")
    point_kinds = {"point": tuple(Kind)}  # noqa: RUF012

    class Meta(EntryForm.Meta):
        model = Commitment
        fields = ("point", "f1", "f2", "f3", "f4", "requested_on")

    def check(self, answers: dict[str, Any]) -> None:
        if self.others.filter(
            point=answers["point"], requested_on=answers["requested_on"]
        ).exists():
            raise Refused(
                Text(
                    "This point already has such an entry for that day. Change that one, or give another day."
                )
            )


class SharingForm(EntryForm):
    title = Text("Other contracts at a point")

    class Meta(EntryForm.Meta):
        model = Sharing
        fields = (
            "point",
            "holds_from",
            "wheeling_contracts",
            "wheeling_kw",
            "wheeling_f2",
            "wheeling_f3",
            "wheeling_f4",
            "other_kind_kw",
            "other_kind_f2",
            "other_kind_f3",
            "other_kind_f4",
        )

    def check(self, answers: dict[str, Any]) -> None:
        if answers["holds_from"].day != 1:
            raise Refused(Text("It must hold from the first day of a month."))
        power = (answers[f"wheeling_{name}"] for name in ("kw", "f2", "f3", "f4"))
        if bool(answers["wheeling_contracts"]) != any(power):
            raise Refused(
                Text(
                    "Give both the number of the other wheeling contracts and their power, or 0 for both."
                )
            )
        if self.others.filter(point=answers["point"], holds_from=answers["holds_from"]).exists():
            raise Refused(
                Text(
                    "This point already has such an entry for that day. Change that one, or give another day."
                )
            )


class PathForm(EntryForm):
    title = Text("Conventional path")
    point_kinds = {"point": (Kind.DELIVERY,), "redelivery": (Kind.REDELIVERY,)}  # noqa: RUF012

    class Meta(EntryForm.Meta):
        model = Path
        fields = ("point", "redelivery", "delivery_percent", "redelivery_percent")

    def check(self, answers: dict[str, Any]) -> None:
        if self.others.filter(point=answers["point"], redelivery=answers["redelivery"]).exists():
            raise Refused(Text("These two points already have a path."))
        for end, percent in (("point", "delivery_percent"), ("redelivery", "redelivery_percent")):
            taken = self.others.filter(**{end: answers[end]}).aggregate(
                sum=Sum(percent, default=0)
            )["sum"]
            if taken + answers[percent] > 100:
                raise Refused(
                    Text(
                        "The paths of {point} would add up to more than 100%.",
                        point=answers[end].code,
                    )
                )


class OutageForm(EntryForm):
    title = Text("Outage or maintenance")

    class Meta(EntryForm.Meta):
        model = Outage
        fields = ("point", "cause", "start", "end", "kw")

    def check(self, answers: dict[str, Any]) -> None:
        if answers["end"] <= answers["start"]:
            raise Refused(Text("The end must come after the start."))
        contract, days = (
            self.contract,
            [timezone.localdate(answers[name]) for name in ("start", "end")],
        )
        if days[1] < contract.starts or days[0] > (contract.ends or date.max):
            raise Refused(Text("This is outside the contract's dates."))
        if answers["cause"] == Outage.Cause.TRIP and answers["point"].kind != Kind.DELIVERY:
            raise Refused(Text("Only a delivery point has a generator."))
        known = Outage.objects.filter(point__in=sites.history(answers["point"])).exclude(
            pk=self.instance.pk
        )
        if known.filter(**{name: answers[name] for name in ("start", "end", "kw")}).exists():
            raise Refused(Text("This outage is already recorded."))


class BandReadingForm(EntryForm):
    title = Text("Readings by band")
    point_kinds = {"point": (Kind.REDELIVERY,)}  # noqa: RUF012

    class Meta(EntryForm.Meta):
        model = BandReading
        fields = ("point", "month", "f1", "f2", "f3", "f4")

    def clean_month(self) -> date:
        month: date = self.cleaned_data["month"]
        return month.replace(day=1)

    def check(self, answers: dict[str, Any]) -> None:
        history, month = sites.history(answers["point"]), answers["month"]
        if not self.contract.starts.replace(day=1) <= month <= (self.contract.ends or date.max):
            raise Refused(Text("This is outside the contract's dates."))
        if not history.filter(meter_compliant_from__gt=month).exists():
            raise Refused(
                Text(
                    "These are only for months before the hourly meter. Give its day on the point first."
                )
            )
        if (
            BandReading.objects.filter(point__in=history, month=month)
            .exclude(pk=self.instance.pk)
            .exists()
        ):
            raise Refused(Text("This month is already recorded."))


ENTRY_FORMS: dict[str, type[EntryForm]] = {
    "delivery": DeliveryForm,
    "redelivery": RedeliveryForm,
    "emergency": EmergencyForm,
    "commitment": CommitmentForm,
    "sharing": SharingForm,
    "path": PathForm,
    "outage": OutageForm,
    "by-band": BandReadingForm,
}


class TermsFileForm(UploadForm):
    numbers = numbers_field()


class ReadingsForm(CurveFilesForm):
    def __init__(self, contract: Contract, *args: Any) -> None:
        super().__init__(*args)
        self.fields["point"] = forms.ModelChoiceField(
            contract.points.all(),
            label=_("Point"),
            required=False,
            empty_label=_("By each meter's POD, or the file's name"),
        )
        self.order_fields(["curves", "point"])


class YearForm(forms.Form):
    year = forms.IntegerField(label=_("Year"), min_value=YEARS[0], max_value=YEARS[-1])
