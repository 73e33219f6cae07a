"""The partita IVA, an Italian company's VAT number."""

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from stdnum import exceptions
from stdnum.it import iva


def validate_vat_number(number: str) -> None:
    try:
        if iva.validate(number) != number:
            raise exceptions.InvalidFormat
    except exceptions.InvalidChecksum:
        raise ValidationError(
            _("The check digit of this partita IVA is wrong: look for a typo.")
        ) from None
    except exceptions.InvalidComponent:
        raise ValidationError(_("Digits 8 to 10 of this partita IVA name no tax office.")) from None
    except exceptions.ValidationError:
        raise ValidationError(_("A partita IVA has eleven digits.")) from None


class VatNumberField(forms.CharField):
    """Also takes the number with spaces or the IT prefix."""

    def to_python(self, value: object) -> str:
        return str(iva.compact(super().to_python(value) or ""))
