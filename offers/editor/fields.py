"""The fields that the parts of the form share."""

import re
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext_lazy as _

from offers import labels
from offers.indicators.offer import Period
from offers.readers import fields as readers
from offers.readers.nodes import LONGEST_TEXT
from portal.errors import Refused
from portal.numbers.parsing import Convention, parse_number

_NONE = [("", "—")]
PERIOD_HELP = _(
    "Write 6 for the first six months, 11/2026 for until that month, or 12,1,2 for calendar months."
)


class PriceField(forms.Field):
    """Read as in an offer file. `1.234` goes by the page's language, which the form sets."""

    convention: Convention | None = None

    def __init__(self, label: Any, *, required: bool = False, **kwargs: Any) -> None:
        super().__init__(
            label=label,
            required=required,
            widget=forms.TextInput({"inputmode": "decimal"}),
            **kwargs,
        )

    def to_python(self, value: str | None) -> Decimal | None:
        try:
            return (
                readers.price(str(self.label), value, lambda: self.convention)
                if value and value.strip()
                else None
            )
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


class LimitField(PriceField):
    def to_python(self, value: str | None) -> int | None:  # type: ignore[override]
        try:
            limit = parse_number(value, self.convention) if value and value.strip() else None
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None
        if limit is not None and not (limit == int(limit) and 0 <= limit < 10**9):
            raise forms.ValidationError(_("Enter a whole number that is not negative."))
        return None if limit is None else int(limit)


class PeriodField(forms.CharField):
    """`6` for the first six months, `11/2026` for until then, or `12,1,2` for calendar months."""

    def to_python(self, value: str | None) -> Period | None:  # type: ignore[override]
        text = "".join((value or "").split())
        if not text:
            return None
        if re.fullmatch(r"[0-9]{1,2}", text):
            return Period(first_months=int(text))
        if match := re.fullmatch(r"(0?[1-9]|1[0-2])/([0-9]{4})", text):
            return Period(until=(int(match[2]), int(match[1])))
        if re.fullmatch(r"((0?[1-9]|1[0-2])(,|$))+", text):
            return Period(
                calendar_months=tuple(sorted({int(month) for month in text.split(",") if month}))
            )
        raise forms.ValidationError(PERIOD_HELP)

    def run_validators(self, value: Any) -> None:
        """Those of a text field do not apply to a period."""

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool((data or "").strip())


def choice(
    label: Any, options: dict[Any, Any], *, blank: bool = False, **kwargs: Any
) -> forms.ChoiceField:
    choices = (_NONE if blank else []) + labels.choices(options)
    return forms.ChoiceField(
        label=label, choices=choices, required=not blank, initial=choices[0][0], **kwargs
    )


class _TicksField(forms.MultipleChoiceField):
    def to_python(self, value: Any) -> list[str]:
        return [each for each in super().to_python(value) or () if each]


def ticks(label: Any, options: dict[Any, Any]) -> forms.MultipleChoiceField:
    return _TicksField(
        label=label,
        choices=labels.choices(options),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


def without(options: dict[Any, Any], *codes: str) -> dict[Any, Any]:
    return {code: label for code, label in options.items() if code not in codes}


class WordsField(forms.CharField):
    """The SII's checks say whether it is required, and how long it may be."""

    def __init__(self, label: Any, *, rows: int = 0, **kwargs: Any) -> None:
        widget = forms.Textarea({"rows": rows}) if rows else None
        kwargs.setdefault("max_length", LONGEST_TEXT)
        super().__init__(label=label, required=False, widget=widget, **kwargs)

    def to_python(self, value: str | None) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class PartForm(forms.Form):
    use_required_attribute = False  # Hidden parts and spare rows must not stop the browser.

    def __init__(self, *args: Any, convention: Convention, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            if isinstance(field, PriceField):
                field.convention = convention


class LineForm(PartForm):
    """One of a list."""

    # A line with none of these is not there, whatever its lists still show.
    telling: ClassVar[tuple[str, ...]]

    def has_changed(self) -> bool:
        return any(str(self[name].data or "").strip() for name in self.telling)
