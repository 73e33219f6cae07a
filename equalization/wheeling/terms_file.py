"""A contract's points and commitments as one table. Each row goes through the form that would be typed."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.forms import model_to_dict

from equalization.rules.wheeling.month import ENERGY
from equalization.wheeling import terms
from equalization.wheeling.forms import ENTRY_FORMS, CommitmentForm, EntryForm
from equalization.wheeling.models import Commitment, Contract, Point
from portal.companies.models import User
from portal.errors import BadInput, Problem, Refused, excerpt
from portal.files.columns import words_of
from portal.numbers.columns import entry_value
from portal.numbers.conventions import Numbers
from portal.numbers.parsing import Convention
from portal.spreadsheets import Content
from portal.tables.headed import Field, Record, read_records, records_template
from portal.text import Text

MOST_ROWS = 3000
# By the names of the forms' fields.
FIELDS = {
    "code": Field(Text("Code"), "code,codice,pod", is_required=True),
    "kind": Field(Text("Kind"), "kind,tipo,type", is_required=True),
    "name": Field(Text("Name"), "name,nome"),
    "f1": Field(
        Text.verbatim("kW"), "kw,committed power kw,potenza impegnata kw,kw f1", is_required=True
    ),
    **{f"f{band}": Field(Text.verbatim(f"kW F{band}"), f"kw f{band}") for band in (2, 3, 4)},
    "requested_on": Field(Text("Requested on"), "requested on,richiesta il"),
    "exchange_table": Field(Text("Exchange table"), "exchange table,tabella di scambio"),
    "toll_percent": Field(
        Text("Loss toll (%)"), "loss toll,pedaggio,pedaggio per perdite,pedaggio per le perdite"
    ),
    "is_first_contract": Field(Text("First contract"), "first contract,primo contratto"),
    "main": Field(Text("Main point"), "main point,punto principale"),
}
HELP = Text(
    "A row for each commitment. Its kind is delivery, redelivery or emergency. Leave “Requested on” blank for the power at the contract's start. A blank cell leaves a point as it is, and nothing is removed."
)
_POWERS = ("f1", "f2", "f3", "f4")
_NOTES = re.compile(
    r"\b(not[ae]s?|remarks?|comment[ios]?|osservazioni|annotazioni)\b", re.IGNORECASE
)
_NUMBERS = (*_POWERS, "toll_percent")
_KINDS = {
    **{kind.value: kind for kind in Point.Kind},
    "consegna": Point.Kind.DELIVERY,
    "riconsegna": Point.Kind.REDELIVERY,
    "emergenza": Point.Kind.EMERGENCY,
}


def template(contract: Contract) -> bytes:
    return records_template(Text("Points and commitments"), FIELDS, list(_rows(contract)), HELP)


def _rows(contract: Contract) -> Iterator[list[Content]]:
    for point in terms.points_of(contract):
        is_plant, is_customer = (
            point.kind == kind for kind in (Point.Kind.DELIVERY, Point.Kind.REDELIVERY)
        )
        own: list[Content] = [
            point.exchange_table or None,
            point.toll_percent if is_plant else None,
            (Text("Yes") if point.is_first_contract else Text("No")) if is_customer else None,
            point.main.code if point.main else None,
        ]
        for each in point.commitments.all() or [Commitment()]:
            power = [getattr(each, name) for name in (*_POWERS, "requested_on")]
            yield [point.code, point.get_kind_display(), point.name, *power, *own]


@transaction.atomic
def apply(contract: Contract, content: bytes, user: User, stated: Convention | None) -> int:
    """All or none. Returns how many entries were added or changed."""
    records = read_records(content, FIELDS)
    # With no preview, a misspelt heading would drop its figures unseen.
    if unknown := [each for each in records.unread if not _NOTES.search(each)]:
        names = ", ".join(unknown[:5])
        raise BadInput.because(Text("These columns are not the template's: {names}.", names=names))
    if len(records.rows) > MOST_ROWS:
        raise BadInput.because(Text("It has more than {count} rows.", count=MOST_ROWS))
    entries = (
        row.line.entries.get(row.columns.get(name, 0)) for row in records.rows for name in _NUMBERS
    )
    numbers = Numbers.of((each for each in entries if isinstance(each, str)), stated, None)
    terms.lock(contract)
    table = _Table(contract, user, numbers)
    # An emergency point may stand above its main point.
    for row in sorted(records.rows, key=_names_a_main_point):
        if table.problems and _names_a_main_point(row):
            break  # Its main point may be among those refused.
        try:
            table.read(row)
        except BadInput as error:
            table.problems += error.problems
    if table.problems:
        raise BadInput(table.problems)
    return table.count


def _names_a_main_point(row: Record) -> bool:
    return row.columns.get("main") in row.line.entries


def _about(name: str, cause: str) -> Text:
    """The file may have no such column to point at."""
    if name not in FIELDS:
        return Text.verbatim(cause)
    return Text("{first}: {second}", first=FIELDS[name].label, second=cause)


class _Table:
    def __init__(self, contract: Contract, user: User, numbers: Numbers) -> None:
        self.contract, self.user, self.numbers = contract, user, numbers
        self.problems: list[Problem] = []
        self.count = 0
        self.points = {each.code.casefold(): each for each in contract.points.all()}
        # What earlier rows gave, which a later one must not contradict.
        self.given: dict[tuple[object, ...], object] = {}

    def read(self, row: Record) -> None:
        values = {}
        for name in FIELDS:
            try:
                values[name] = self._value(row, name)
            except Refused as refusal:
                raise BadInput.because(refusal.reason, row.place(name)) from None
        kind, code = values.pop("kind"), str(values["code"] or "").casefold()
        power = {name: values.pop(name) for name in (*_POWERS, "requested_on")}
        point, form = self.points.get(code), ENTRY_FORMS[kind]
        if point and point.kind != kind:
            cause = Text("The contract has this point as: {kind}.", kind=point.get_kind_display())
            raise BadInput.because(cause, row.place("kind"))
        said = {name: value for name, value in values.items() if value is not None}
        for name in said.keys() - form.base_fields.keys():
            if said[name]:
                raise BadInput.because(
                    Text("This kind of point has no such value."), row.place(name)
                )
        if point:
            del said["code"]
        self._agree(row, (code,), said)
        point = self.points[code] = self._save(row, form, point, said)
        if any(value is not None for value in power.values()):
            self._agree(row, (code, power["requested_on"]), power)
            known = point.commitments.filter(requested_on=power["requested_on"]).first()
            given = {name: value for name, value in power.items() if value is not None}
            self._save(row, CommitmentForm, known, given | {"point": point.pk})

    def _agree(self, row: Record, key: tuple[object, ...], values: dict[str, Any]) -> None:
        for name, value in values.items():
            if self.given.setdefault((*key, name), value) != value:
                cause = Text("An earlier row gives this point another value.")
                raise BadInput.because(cause, row.place(name))

    def _value(self, row: Record, name: str) -> Any:
        text = row.text(name)
        if name == "kind":
            if not (kinds := _KINDS.keys() & words_of(text.replace("-", "")).split()):
                raise Refused(Text("Write delivery, redelivery or emergency."))
            return (
                Point.Kind.EMERGENCY if kinds & {"emergency", "emergenza"} else _KINDS[min(kinds)]
            )
        if not text:
            return None
        if name in _NUMBERS:
            entry = row.percent(name) if name == "toll_percent" else row.entry(name)
            if self.numbers.doubts(entry):
                raise Refused(self.numbers.notices([("", text)])[0].text)
            return entry_value(entry, ENERGY, self.numbers.convention)
        if name == "exchange_table":
            return re.sub(r"[.,]0+$", "", text)
        if name == "main":
            if (main := self.points.get(text.casefold())) is None:
                raise Refused(Text("The contract has no point “{code}”.", code=excerpt(text)))
            return main.pk
        return {"requested_on": row.day, "is_first_contract": row.flag}.get(name, row.text)(name)

    def _save(self, row: Record, kind: type[EntryForm], entry: Any, values: dict[str, Any]) -> Any:
        before = model_to_dict(entry or kind._meta.model(), kind._meta.fields)
        data = before | values
        if entry and data == before:
            return entry
        typed = {
            name: kind.base_fields[name].prepare_value(
                value.normalize() if isinstance(value, Decimal) else value
            )
            for name, value in data.items()
            if name in kind.base_fields
        }
        form = kind(self.contract, typed, instance=entry)
        if not form.is_valid():
            raise BadInput(
                Problem(row.place(name), _about(name, str(errors[0])))
                for name, errors in form.errors.items()
            )
        terms.save(self.contract, form.instance, self.user, form.what, form.details)
        self.count += 1
        return form.instance
