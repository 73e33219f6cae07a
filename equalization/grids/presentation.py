"""A study as pages, the workbook and the command line show it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from equalization.grids.totals import Listed, tables_of
from equalization.rules.grids.outcome import Branch, Details, Summary, Voltage
from portal.charts import Plot
from portal.curves.bands import hour_number, hour_start
from portal.curves.sorting import runs
from portal.text import Text

SOURCE = Text(
    "The standards are those of consultation 202/2015/R/eel, tables 3 to 7. A study changes no amount in the portal."
)
ABOUT_CORRECTIONS = Text(
    "Table 2 gives only each element's whole correction. By paragraph 5.6 parts of it apply only with standard profiles or an estimated low-voltage load, so a study on measured curves may set its own."
)
_WORST_SHOWN, _RUNS_NAMED = 10, 40
_HIGHEST_USUAL_PERCENT = 20
_LOWEST_SOUND_PU, _HIGHEST_SOUND_PU = 0.9, 1.1


@dataclass(frozen=True)
class Report:
    summary: Summary
    details: Details

    @cached_property
    def _first_hour(self) -> int:
        """Without a year, any of the same length gives the months."""
        return hour_number(
            date(self.details.year or (2024 if len(self.details.hours) == 8784 else 2023), 1, 1)
        )

    def when(self, point: int) -> str:
        """Points are shown from 1, as in the file."""
        name = str(Text("point {number}", number=point + 1))
        return (
            f"{name} ({hour_start(self._first_hour + point):%d/%m %H:%M})"
            if self.details.is_hourly
            else name
        )

    @property
    def method(self) -> Text:
        details = self.details
        balance = Text("unbalanced") if details.is_unbalanced else Text("balanced")
        text = Text("{count} points, {balance}", count=Decimal(len(details.hours)), balance=balance)
        if len(details.hours) == 1:
            text = Text("Constant loads, {balance}", balance=balance)
        # The appendix primes the 72-point forms only at low voltage: in MT, B is that form.
        is_primed = self.summary.level == "BT" and not details.is_hourly
        procedure = f"{details.procedure}{'′' * is_primed}"
        return (
            Text("Procedure {name}: {method}", name=procedure, method=text)
            if details.procedure
            else text
        )

    @property
    def failure(self) -> Text | None:
        if not (failed := self.summary.failed_points):
            return None
        spans = [" – ".join(map(self.when, dict.fromkeys(run))) for run in runs(failed)]
        return Text(
            "The load flow does not converge at {points}. The figures leave out those {hours} hours, both their energy and their losses, so they are not the year's.",
            points=", ".join(spans[:_RUNS_NAMED]) + "…" * (len(spans) > _RUNS_NAMED),
            hours=Decimal(round(sum(self.details.hours[point] for point in failed))),
        )

    @property
    def warnings(self) -> Iterator[Text]:
        nodes, branches = self.details.nodes, self.details.branches
        if self.details.is_snapshot:
            yield Text(
                "The file has no curves, so each load is taken as constant all year, and the factor is not the year's. Download the network as a workbook, add its energies and curves, and upload that."
            )
        if self.summary.loss_percent > _HIGHEST_USUAL_PERCENT:
            yield Text(
                "These losses are far above any standard. Check the units of the energies and the lengths."
            )
        if count := sum(
            each.lowest_pu < _LOWEST_SOUND_PU or each.highest_pu > _HIGHEST_SOUND_PU
            for each in nodes
        ):
            yield Text(
                "Nodes that at times are more than 10% off their nominal voltage: {count}.",
                count=count,
            )
        if count := sum((each.loading_percent or 0) > 100 for each in branches):
            yield Text(
                "Branches that at times carry more than their rated current: {count}.", count=count
            )

    @property
    def notes(self) -> Iterator[Text]:
        summary = self.summary
        if summary.level == "MT" and "mv_lv" in summary.elements:
            yield Text(
                "The factor of the MV/LV transformers is over all the energy, that of MV customers too, so it is lower than their standard suggests."
            )
        if uplift := self.details.lv_uplift_percent:
            yield Text(
                "The BT loads are raised by {percent}% for the losses of BT lines.",
                percent=Decimal(f"{uplift:g}"),
            )
        elif summary.level == "MT" and "lv_lines" not in summary.elements:
            yield Text(
                "The BT loads are as given. The appendix raises them by the standard losses of BT lines: the setting lv_uplift_percent does so."
            )
        if not summary.voltage_class:
            yield Text(
                "A class's standard needs the medium voltage. Include the MV/LV transformer, with the source at its primary."
            )
        yield from (ABOUT_CORRECTIONS, SOURCE)

    @cached_property
    def totals(self) -> list[Listed]:
        return tables_of(self.details.totals) if self.details.totals else []

    @property
    def worst_branches(self) -> list[tuple[Branch, str]]:
        worst = sorted(self.details.branches, key=lambda each: -each.kwh)[:_WORST_SHOWN]
        return [(each, self.when(each.most_at)) for each in worst]

    @property
    def worst_nodes(self) -> list[tuple[Voltage, str]]:
        worst = sorted(self.details.nodes, key=lambda each: each.lowest_pu)[:_WORST_SHOWN]
        return [(each, self.when(each.lowest_at)) for each in worst]

    @property
    def km(self) -> float:
        return sum(each.km or 0 for each in self.details.branches)

    @cached_property
    def _by_period(self) -> dict[int, list[float]]:
        """kWh supplied, lost in lines and lost in transformers, and hours: by month, or else by point."""
        details, periods = self.details, defaultdict[int, list[float]](lambda: [0, 0, 0, 0])
        series = zip(
            details.hours,
            details.supplied,
            details.line_losses,
            details.transformer_losses,
            strict=True,
        )
        for point, (hours, *powers) in enumerate(series):
            period = periods[
                hour_start(self._first_hour + point).month if details.is_hourly else point + 1
            ]
            for column, kw in enumerate([*powers, 1]):
                period[column] += (kw or 0) * hours
        return periods

    @property
    def charts(self) -> list[tuple[Text, str, Plot]]:
        """None for an incomplete year, whose lines would dip where the losses are highest."""
        periods = self._by_period
        if self.summary.failed_points or not 1 < len(periods) <= 100:
            return []

        def rounded(value: float) -> Decimal:
            return Decimal(f"{value:.3f}")

        lines, transformers = (
            [rounded(each[column] / each[3]) for each in periods.values()] for column in (1, 2)
        )
        loaded = {key: each for key, each in periods.items() if each[0]}
        factor = [rounded(100 * (each[1] + each[2]) / each[0]) for each in loaded.values()]
        axis = Text("by month") if self.details.is_hourly else Text("by point")
        return [
            (
                Text("Mean losses, {axis}", axis=axis),
                "kW",
                Plot(list(periods), [(Text("Lines"), lines), (Text("Transformers"), transformers)]),
            ),
            (
                Text("Loss factor, {axis}", axis=axis),
                "%",
                Plot(list(loaded), [(Text("Plain factor"), factor)]),
            ),
        ]
