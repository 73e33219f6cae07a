from fractions import Fraction
from functools import cached_property
from typing import Any, cast

from django.db import transaction

from equalization.declarations.workspace import DeclarationWorkspace
from equalization.losses import charts
from equalization.losses.models import Network
from equalization.rules.losses.case import LossCase
from equalization.rules.losses.factors import Factors, published_factors
from equalization.rules.losses.flows import EVERY_FLOW, FLOWS, flows_in, schema_with
from equalization.rules.losses.omega import yearly_totals
from equalization.rules.losses.parameters import OMEGA
from equalization.settlement.models import Result
from equalization.tariffs.kinds import LOSS_PARAMETERS
from equalization.tariffs.selectors import tariffs_in_force
from portal.tables import services as tables
from portal.tables.definitions import Schema, Table, Values
from portal.text import Text


class LossWorkspace(DeclarationWorkspace):
    own_steps = "losses/steps.html"
    own_start = "losses/start.html"
    own_result = "losses/result.html"

    @property
    def filled_flows(self) -> set[str]:
        return {flow.key for flow in flows_in(self.version.stored_values)}

    @cached_property
    def flows(self) -> set[str]:
        """A draft shows the ticked flows. Any version shows those that it has figures for."""
        network = (
            Network.objects.filter(company=self.dossier.company).first()
            if self.version.is_draft
            else None
        )
        return self.filled_flows | set(network.flows if network else ())

    @cached_property
    def schema(self) -> Schema:
        return schema_with(self.flows)

    @property
    def full_schema(self) -> Schema:
        return EVERY_FLOW

    @transaction.atomic
    def tick(self, flows: set[str]) -> None:
        """A flow with figures stays, so that none is lost by a click."""
        tables.lock_draft(self.version)
        Network.objects.update_or_create(
            company=self.dossier.company, defaults={"flows": sorted(flows | self.filled_flows)}
        )

    @cached_property
    def parameters(self) -> Values:
        return tariffs_in_force(self.dossier.company, self.dossier.year, LOSS_PARAMETERS).values

    @cached_property
    def _factors(self) -> Factors:
        result = self.submission.result if self.submission else None
        if result:
            return cast(LossCase, result.case).factors
        return published_factors(self.dossier.year, self.parameters)

    def grossing(self, table: Table) -> tuple[Text, Fraction] | None:
        factor = self._factors.of(FLOWS[table.suffix]).value
        return None if factor is None else (Text("Gross"), 1 + factor)

    def links(self, result: Result) -> dict[str, str]:
        return {} if OMEGA in result.tariffs.values else {OMEGA: ""}

    def about(self, result: Result) -> dict[str, Any]:
        case = cast(LossCase, result.case)
        factors, energy = case.factors, yearly_totals(case.values)
        by_flow = [
            (flow, energy[flow.key], factors.of(flow).value) for flow in flows_in(case.values)
        ]
        zones = {
            flow.zone
            for flow, *_ in by_flow
            if flow.key.startswith("out.customers.") and flow.kind == "BT"
        }
        return {
            "figures": charts.headline_figures([result.figures]),
            "by_month": charts.losses_by_month([result.figures]),
            "convergence": charts.path_of(factors, zones),
            "by_flow": [
                (
                    flow.table.title,
                    net,
                    None if factor is None else factor * 100,
                    None if factor is None else net * (1 + factor),
                )
                for flow, net, factor in by_flow
            ],
        }
