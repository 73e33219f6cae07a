"""A year's reference tariffs as one form, with a row for each company."""

from collections.abc import Mapping
from itertools import groupby, product
from typing import Any

from django import forms
from django.utils.translation import get_language, override

from equalization.tariffs.for_all import REFERENCE_TARIFFS
from portal.companies.models import Company
from portal.numbers.parsing import Convention, unambiguous
from portal.tables.definitions import Cell
from portal.tables.forms import NumberField
from portal.tables.grid import shown
from portal.text import Text

_MOST_COLUMNS = 8


def parts_of(year: int) -> list[tuple[Text, list[Cell]]]:
    """To 2023 there are too many columns for one page, so each contract type has its own."""
    schema = REFERENCE_TARIFFS.schema(year)
    if len(schema.cells) <= _MOST_COLUMNS:
        return [(schema.title, list(schema.cells.values()))]
    groups = (
        list(cells)
        for _, cells in groupby(schema.cells.values(), lambda cell: (cell.table, cell.row))
    )
    return [
        (
            Text("{first}: {second}", first=first.table.title, second=first.row.label)
            if first.row
            else first.table.title,
            [first, *others],
        )
        for first, *others in groups
    ]


class TariffGrid(forms.Form):
    def __init__(
        self,
        year: int,
        cells: list[Cell],
        data: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(data)
        self.cells, self.companies = cells, list(Company.objects.active_in(year))
        self._now, self._last_year = (REFERENCE_TARIFFS.values(each) for each in (year, year - 1))
        # The language of the page that was filled in: another tab may have switched it since.
        convention = Convention.of_language(
            (data or {}).get("page_language") or get_language() or ""
        )
        for company in self.companies:
            values = self._now.get(company.pk, {})
            for cell in cells:
                field = NumberField(
                    cell.column,
                    convention,
                    required=False,
                    initial=cell.column.as_input(values.get(cell.address)),
                )
                if cell.column.is_flag:
                    field.widget = forms.Select(
                        choices=[("", "—"), ("1", str(Text("Yes"))), ("0", str(Text("No")))]
                    )
                field.widget.attrs["aria-label"] = f"{company}: {cell.label}"
                self.fields[f"{company.pk}:{cell.address}"] = field

    @property
    def rows(self) -> list[tuple[Company, list[tuple[forms.BoundField, str]]]]:
        return [
            (
                company,
                [
                    (
                        self[f"{company.pk}:{cell.address}"],
                        shown(cell.column, self._last_year.get(company.pk, {}), cell.address),
                    )
                    for cell in self.cells
                ],
            )
            for company in self.companies
        ]

    @property
    def has_a_last_year(self) -> bool:
        return any(
            cell.address in values for values in self._last_year.values() for cell in self.cells
        )

    def with_last_year(self) -> dict[str, str]:
        """What was sent, with the blanks filled in."""
        sent = {name: self.data.get(name, "") for name in ["page_language", *self.fields]}
        with override("it" if sent["page_language"] == "it" else "en"):
            for company, cell in product(self.companies, self.cells):
                name, value = (
                    f"{company.pk}:{cell.address}",
                    self._last_year.get(company.pk, {}).get(cell.address),
                )
                if cell.column.carries_over and not sent[name].strip():
                    sent[name] = cell.column.as_input(value)
        return sent

    def as_file(self) -> bytes:
        """What was typed, as the file that would say the same."""
        lines = (
            f"{company.vat_number},{cell.address},{unambiguous(value)}\n"
            for company in self.companies
            for cell in self.cells
            if (value := self.cleaned_data[f"{company.pk}:{cell.address}"]) is not None
        )
        return "".join(["Partita IVA,address,value\n", *lines]).encode()
