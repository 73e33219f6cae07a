"""A statement or a reconciliation as pages and the command line show it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

from equalization.rules.wheeling.parameters import BANDS, BIMESTER_ROWS
from equalization.rules.wheeling.reconciliation import Offset, Reconciliation
from equalization.rules.wheeling.statement import Statement
from equalization.rules.wheeling.worked import Worked
from portal.charts import Bar, Movement, side_by_side
from portal.formulas.explanation import Origin, Step, explain
from portal.formulas.terms import Figure, Term
from portal.tables.workspace import Workspace
from portal.text import Text
from portal.units import Unit, measured

OriginOf = Callable[[str], Origin]


def origins(worked: Worked, parameters: Workspace | None = None) -> OriginOf:
    cells = worked.cells

    def origin_of(address: str) -> Origin:
        if parameters and address in parameters.schema.cells:
            return parameters.origin(address)
        return Origin(cells[address].full_label, cells[address].table.source)

    return origin_of


@dataclass(frozen=True)
class Stage:
    """One move of the reconciliation, in words and then in figures."""

    title: Text
    words: Text
    steps: list[Step]
    # The four bands after it, if it changed them.
    balances: list[Figure]


def _offset_words(offset: Offset) -> Text:
    return Text(
        "{used} of the surplus in {giver} cover {covered} of the deficit in {taker}, at {coefficient} to one.",
        used=measured(offset.used.exact, Unit.KWH),
        covered=measured(offset.covered, Unit.KWH),
        giver=offset.giver,
        taker=offset.taker,
        coefficient=offset.coefficient.exact,
    )


def stages(worked: Reconciliation, origin_of: OriginOf) -> Iterator[Stage]:
    keyed = worked.keyed
    # A balance is opened only at the move that makes it, or the tree would double with each move.
    balances_made = ("within.", "after_outages.", "left.", "owed.", "used.", "offset.")
    elsewhere: dict[Term, str] = {
        term: ""
        for key, term in keyed.items()
        if key.startswith(balances_made) or key in ("final", "outage")
    }

    def stage(title: Text, words: Text, figures: list[Figure], balances: list[Figure]) -> Stage:
        return Stage(
            title, words, [explain(each, origin_of, elsewhere) for each in figures], balances
        )

    balances = worked.by_band("within")
    words = Text("In each band, the hours with a surplus offset those with a deficit.")
    yield stage(Text("Within each band"), words, balances, balances)
    if moved := [band for band in BANDS if keyed[f"offset.{band}"].value]:
        figures = [
            keyed[f"{name}.{band}"] for band in moved for name in ("offset", "after_outages")
        ]
        words = Text("Energy that outages excused offsets the band's balance, one to one.")
        balances = worked.by_band("after_outages")
        yield stage(Text("Outages"), words, figures, balances)
    for offset in worked.offsets:
        after = {offset.giver: offset.left, offset.taker: offset.owed}
        balances = [after.get(band, each) for band, each in zip(BANDS, balances, strict=True)]
        title = Text("{giver} against {taker}", giver=offset.giver, taker=offset.taker)
        yield stage(title, _offset_words(offset), [offset.used, offset.left, offset.owed], balances)
    words = Text(
        "What is left has one sign. A surplus is valued in F1 and a deficit in F4, by table 11."
    )
    yield stage(
        Text("Final balance"),
        words,
        [keyed["final"], *[keyed["outage"]] * bool(keyed["outage"].value)],
        [],
    )
    words = Text(
        "It is spread over the periods by the energy delivered. Excused energy is priced at twice Ct."
    )
    yield stage(Text("Amount"), words, [worked.final], [])


def surplus_and_deficit(worked: Reconciliation) -> list[Bar]:
    def pair(band: str) -> tuple[Movement, Movement]:
        surplus, deficit = (worked.inputs[f"band.{band}.{side}"] for side in ("surplus", "deficit"))
        return Movement(band, Text("Surplus"), surplus), Movement(band, Text("Deficit"), -deficit)

    return side_by_side(list(chain.from_iterable(map(pair, BANDS))))


def periods(worked: Reconciliation) -> list[tuple[Text, Figure, Figure, Figure]]:
    """Those with delivered energy: their part of the final balance and of the excused energy, and its price."""
    keyed = worked.keyed
    return [
        (
            row.label,
            keyed[f"final.{row.key}"],
            keyed[f"outage.{row.key}"],
            keyed[f"amount.{row.key}"],
        )
        for row in BIMESTER_ROWS
        if worked.inputs[f"period.{row.key}.delivered"]
    ]


def notes(statement: Statement) -> list[Text]:
    """Each once, after the points of which it is true."""
    codes = defaultdict(list)
    for point in statement.points:
        for note in point.notes:
            codes[str(note)].append(point.code)
    return [
        Text("{first}: {second}", first=", ".join(each), second=note)
        for note, each in codes.items()
    ]
