"""An invented billing extract that comes close to a demonstration company's volumes."""

import gzip
from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache
from random import Random

from django.http import FileResponse, Http404, HttpRequest

from equalization.declarations.revenue import RevenueWorkspace
from equalization.declarations.workspace import DeclarationWorkspace
from equalization.demonstration import figures
from equalization.demonstration.cast import CAST
from equalization.rules.classes import ALL, CONTRACT_TYPES, classes
from portal.tables.views.base import WorkspaceView
from portal.views import download

# A larger company gets a row for each class and month.
_MOST_POINTS = 100_000
_SEASONS = (1.12, 1.03, 0.99, 0.92, 0.9, 0.98, 1.12, 1.02, 0.94, 0.93, 0.98, 1.07)
_OWN_CODES = {"TD": ("D2", "D2", "D2", "D3"), "BTIP": ("ILL-BTIP",)}

# Its words, its kW and its kWh.
Row = tuple[list[str], float, float]


class SampleView(WorkspaceView[DeclarationWorkspace]):
    workspace_class = DeclarationWorkspace

    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        workspace = self.workspace
        if not (self.user.is_of_the_demonstration and isinstance(workspace, RevenueWorkspace)):
            raise Http404
        company, year = str(workspace.dossier.company), workspace.dossier.year
        profile = next((each for each, _ in CAST if each.name == company), CAST[-1][0])
        return download(extract(profile, year), f"fatturato-inventato-{year}.csv.gz")


def extract(company: figures.Distributor, year: int) -> bytes:
    declared = {key: float(value) for key, value in figures.declaration(company, year).items()}
    reactive = [key.replace(".d.", ".") for key in declared if key.startswith("reactive.d.")]
    is_large = company.points > _MOST_POINTS
    heading = ["Mese", "Punti"] if is_large else ["POD", "Dal", "Al"]
    lines = [
        f"Fatturato {year} di {company.name} (dati inventati)",
        ";".join(
            [
                "Tariffa",
                "Usi propri",
                *heading,
                "Potenza impegnata (kW)",
                "Energia (kWh)",
                *reactive,
            ]
        ),
    ]
    for name in classes(ALL):
        if f"volumes.{name}.points" in declared:
            letter = next(kind.letter for kind in CONTRACT_TYPES if name in kind.classes)
            of_type = sum(declared.get(f"volumes.{each}.energy", 0) for each in classes(letter))
            rates = [
                declared.get(key.replace(".", f".{letter}.", 1), 0) / of_type for key in reactive
            ]
            rows = (_by_month if is_large else _by_point)(name, year, declared)
            lines += map(";".join, _spelt(rows, rates))
    text = "\r\n".join(lines)
    return gzip.compress(text.encode("cp1252"), 3, mtime=0)


def _spelt(rows: Iterator[Row], reactive_rates: list[float]) -> Iterator[tuple[str, ...]]:
    @cache
    def figures_of(kw: float, kwh: float) -> str:
        amounts = [kw, kwh, *(kwh * rate for rate in reactive_rates)]
        return ";".join(f"{each:.2f}" if each else "" for each in amounts).replace(".", ",")

    return ((*words, figures_of(kw, kwh)) for words, kw, kwh in rows)


def _totals(table: str, name: str, declared: dict[str, float]) -> list[float]:
    return [declared.get(f"{table}.{name}.{each}", 0) for each in ("points", "power", "energy")]


def _by_month(name: str, year: int, declared: dict[str, float]) -> Iterator[Row]:
    every, own = _totals("volumes", name, declared), _totals("own_use", name, declared)
    others = [whole - part for whole, part in zip(every, own, strict=True)]
    for mark, (points, kw, kwh) in {"No": others, "Sì": own}.items():
        for month, season in enumerate(_SEASONS if points else (), start=1):
            growth = 1 + (month - 6.5) / 3000
            count = str(round(points * growth))
            code = _OWN_CODES.get(name, [name])[0]
            yield [code, mark, f"{month:02}/{year}", count], kw * growth, kwh * season / 12


def _by_point(name: str, year: int, declared: dict[str, float]) -> Iterator[Row]:
    """Bills of two months, the first and last across New Year. The last point starts in mid-year."""
    random = Random(f"{name}{year}")
    points, kw, kwh = _totals("volumes", name, declared)
    own_points = round(_totals("own_use", name, declared)[0])
    starts = [date(year - 1, 12, 1), *(date(year, month, 1) for month in range(2, 13, 2))]
    ends = [*(each - timedelta(1) for each in starts[1:]), date(year + 1, 1, 31)]
    days = 337 + monthrange(year, 2)[1]
    codes = _OWN_CODES.get(name, (name,))

    def bills(opened: date) -> list[tuple[str, str, float]]:
        spans = [
            (max(start, opened), end)
            for start, end in zip(starts, ends, strict=True)
            if end >= opened
        ]
        return [
            (
                f"{start:%d/%m/%Y}",
                f"{end:%d/%m/%Y}",
                ((end - start).days + 1) * _SEASONS[end.month - 1] / days,
            )
            for start, end in spans
        ]

    usual = bills(starts[0])
    last = bills(date(year + 1, 1, 1) - timedelta(round(points % 1 * days)))
    for number in range(int(points) + 1):
        pod = f"IT999E{classes(ALL).index(name):02}{number:06}"
        mark = "Sì" if number < own_points else "No"
        for start, end, share in usual if number < int(points) else last:
            used = kwh / points * share * (0.9 + round(random.random(), 2) / 5)
            yield [codes[number % len(codes)], mark, pod, start, end], kw / points, used
