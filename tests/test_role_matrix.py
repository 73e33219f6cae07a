"""Who may reach each URL. A URL that is missing from the matrix fails the first test."""

from datetime import date
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from equalization.advances import importing
from equalization.advances.workspace import AdvanceWorkspace
from equalization.billing import services as billing
from equalization.campaign.services import Action, start_batch
from equalization.campaign.statements import PACK_STATEMENTS
from equalization.declarations.models import Submission
from equalization.declarations.revenue import RevenueWorkspace
from equalization.losses import filling
from equalization.losses.workspace import LossWorkspace
from equalization.register.past import PastWorkspace
from equalization.review import services as review
from equalization.review.ex_officio import EstimateWorkspace
from equalization.tariffs import services as tariffs
from equalization.tariffs.kinds import TARIFFS
from equalization.wheeling.models import Contract
from equalization.wheeling.parameters import ParameterWorkspace as WheelingWorkspace
from offers.parameters.workspace import ParameterWorkspace
from portal.api import tokens
from portal.companies.models import Company
from portal.jobs.services import enqueue
from portal.tables import attachments
from tests.support import bank, cases, grids, losses, offers, wheeling
from tests.support.world import publish

STAFF = {"signer", "clerk"}  # Of the company that owns the objects below.
ANALYST = {"analyst"}
DISTRIBUTORS = STAFF | {"outsider"}
SELLER = {"seller"}  # Of the company that owns the offers below.
SELLERS = SELLER | {"rival"}
SIGNED_IN = DISTRIBUTORS | SELLERS | ANALYST | {"admin"}
EVERYONE = SIGNED_IN | {"anonymous"}
NOBODY = set()

# The URL's name; its arguments, as names in `objects` or as themselves; who may GET; who may POST.
MATRIX = [
    ("home", "", SIGNED_IN, NOBODY),
    ("login", "", EVERYONE, EVERYONE),
    ("logout", "", NOBODY, EVERYONE),
    ("set_language", "", EVERYONE, EVERYONE),
    ("password", "", SIGNED_IN, SIGNED_IN),
    ("login-code", "", EVERYONE, EVERYONE),
    ("access:forgotten", "", EVERYONE, EVERYONE),
    ("access:set-password", "MQ a-token", EVERYONE, EVERYONE),
    ("access:second-factor", "", SIGNED_IN, SIGNED_IN),
    ("tokens:list", "", DISTRIBUTORS | SELLERS, DISTRIBUTORS | SELLERS),
    ("tokens:revoke", "token", NOBODY, {"clerk"}),
    ("jobs:list", "", {"analyst", "admin"}, NOBODY),
    ("api-start", "", EVERYONE, EVERYONE),
    ("api-not-found", "", NOBODY, NOBODY),
    ("api:api-root", "", EVERYONE, EVERYONE),
    ("api:openapi-view", "", EVERYONE, EVERYONE),
    ("api:openapi-json", "", EVERYONE, EVERYONE),
    ("audit", "", {"analyst", "admin"}, NOBODY),
    ("jobs:status", "job", STAFF | ANALYST, NOBODY),
    ("jobs:retry", "job", NOBODY, STAFF | ANALYST),
    ("declarations:list", "", DISTRIBUTORS, NOBODY),
    ("declarations:start", "company", NOBODY, STAFF),
    ("declarations:overview", "draft", STAFF, NOBODY),
    ("declarations:overview", "submitted", STAFF | ANALYST, NOBODY),
    ("declarations:section", "draft volumes", STAFF, STAFF),
    ("declarations:section", "submitted volumes", STAFF | ANALYST, STAFF),
    ("declarations:close", "draft", STAFF, STAFF),
    ("declarations:close", "submitted", STAFF | ANALYST, STAFF),
    ("declarations:comment", "submitted", STAFF | ANALYST, STAFF | ANALYST),
    ("declarations:result", "submitted", STAFF | ANALYST, NOBODY),
    ("declarations:stored-result", "submitted result", STAFF | ANALYST, NOBODY),
    ("declarations:case", "submitted result", STAFF | ANALYST, NOBODY),
    ("declarations:workbook", "submitted result", STAFF | ANALYST, NOBODY),
    # A company's own version does not open the door to another's result.
    ("declarations:case", "others_submitted result", NOBODY, NOBODY),
    ("declarations:workbook", "others_submitted result", NOBODY, NOBODY),
    ("declarations:live", "draft volumes", STAFF, STAFF),
    ("declarations:live", "submitted volumes", STAFF | ANALYST, STAFF),
    ("declarations:cell", "draft rtn.power", STAFF, STAFF),
    ("declarations:cell", "submitted rtn.power", STAFF | ANALYST, STAFF | ANALYST),
    ("declarations:files", "draft", STAFF, STAFF),
    ("declarations:files", "submitted", STAFF | ANALYST, STAFF),
    ("declarations:billing", "draft", STAFF, STAFF),
    ("declarations:billing", "submitted", NOBODY, NOBODY),
    ("declarations:billing", "loss_draft", NOBODY, NOBODY),
    ("declarations:extract", "draft extract", STAFF, STAFF),
    ("declarations:extract", "others_submitted extract", NOBODY, NOBODY),
    ("sample-extract", "draft", NOBODY, NOBODY),
    ("declarations:template", "draft", STAFF, NOBODY),
    ("declarations:template", "submitted", STAFF | ANALYST, NOBODY),
    ("declarations:preview", "draft upload", STAFF, STAFF),
    ("declarations:preview", "others_submitted upload", NOBODY, NOBODY),
    ("declarations:uploaded-file", "draft upload", STAFF, NOBODY),
    ("declarations:uploaded-file", "others_submitted upload", NOBODY, NOBODY),
    ("declarations:attachment", "submitted attachment", STAFF | ANALYST, NOBODY),
    ("declarations:attachment", "others_submitted attachment", NOBODY, NOBODY),
    ("declarations:attachment", "draft draft_attachment", STAFF, NOBODY),
    ("declarations:attachment", "submitted draft_attachment", NOBODY, NOBODY),
    ("tariffs:attachment", "own_tariffs tariff_attachment", ANALYST, NOBODY),
    ("advance-data:attachment", "advance_data advance_attachment", ANALYST, NOBODY),
    ("wheeling-parameters:attachment", "wheeling_set wheeling_attachment", ANALYST, NOBODY),
    ("offer-parameters:attachment", "parameters parameter_attachment", ANALYST, NOBODY),
    ("review:queue", "", ANALYST, NOBODY),
    ("review:screen", "submitted", ANALYST, ANALYST),
    ("review:screen", "draft", NOBODY, NOBODY),
    ("review:recompute", "submitted", NOBODY, ANALYST),
    ("review:year-workbook", "2024", ANALYST, NOBODY),
    ("review:revise", "submitted", NOBODY, ANALYST),
    ("review:amend", "approved", ANALYST, ANALYST),
    ("review:amend", "submitted", NOBODY, NOBODY),
    ("declarations:statement", "submitted result", STAFF | ANALYST, NOBODY),
    ("declarations:statement", "others_submitted result", NOBODY, NOBODY),
    ("declarations:receipt", "submitted", STAFF | ANALYST, NOBODY),
    ("declarations:receipt", "draft", NOBODY, NOBODY),
    ("declarations:correct", "submitted", NOBODY, STAFF),
    ("declarations:discard", "draft", NOBODY, STAFF),
    ("notices", "", DISTRIBUTORS | ANALYST, NOBODY),
    ("ledger:index", "", DISTRIBUTORS | ANALYST, NOBODY),
    ("ledger:schedule", "", DISTRIBUTORS | ANALYST, NOBODY),
    ("ledger:year-schedule", "2024", DISTRIBUTORS | ANALYST, NOBODY),
    ("ledger:company", "company", STAFF | ANALYST, ANALYST),
    ("ledger:company-schedule", "company", STAFF | ANALYST, NOBODY),
    ("ledger:item", "entry", STAFF | ANALYST, ANALYST),
    ("payments:open", "", ANALYST, NOBODY),
    ("payments:mark-paid", "", ANALYST, ANALYST),
    ("payments:offset", "", ANALYST, ANALYST),
    ("payments:prepare", "", ANALYST, ANALYST),
    ("payments:orders", "", ANALYST, NOBODY),
    ("payments:order", "order", ANALYST, ANALYST),
    ("payments:order-file", "order", ANALYST, NOBODY),
    ("payments:statements", "", ANALYST, ANALYST),
    ("payments:upload", "bank_upload", ANALYST, ANALYST),
    ("payments:statement-file", "bank_statement", ANALYST, NOBODY),
    ("payments:movements", "", ANALYST, ANALYST),
    ("payments:movement", "movement", ANALYST, ANALYST),
    ("payments:accounts", "", ANALYST, ANALYST),
    ("payments:accounts-template", "", ANALYST, NOBODY),
    ("payments:own-account", "", ANALYST, ANALYST),
    ("payments:company", "company", STAFF | ANALYST, STAFF | ANALYST),
    ("payments:how-to-pay", "company", STAFF | ANALYST, NOBODY),
    ("payments:notice", "company", STAFF | ANALYST, NOBODY),
    ("sample-statement", "", NOBODY, NOBODY),
    ("campaign:index", "", ANALYST, NOBODY),
    ("campaign:year", "2024", ANALYST, NOBODY),
    ("campaign:calendar", "2024", ANALYST, ANALYST),
    ("campaign:year", "losses_kind 2016", ANALYST, NOBODY),
    ("campaign:calendar", "losses_kind 2016", ANALYST, ANALYST),
    ("campaign:start", "losses_kind 2016", ANALYST, ANALYST),
    ("campaign:pack", "losses_kind 2016", NOBODY, ANALYST),
    ("campaign:cross-checks", "2024", ANALYST, NOBODY),
    ("campaign:what-if", "2024", ANALYST, NOBODY),
    ("campaign:start", "2024", ANALYST, ANALYST),
    ("campaign:batch", "2024 batch", ANALYST, NOBODY),
    ("jobs:status", "batch", ANALYST, NOBODY),
    ("advances:index", "", DISTRIBUTORS | ANALYST, NOBODY),
    ("advances:year", "2022", DISTRIBUTORS | ANALYST, NOBODY),
    ("advances:import", "2022", ANALYST, ANALYST),
    ("advances:template", "2022", ANALYST, NOBODY),
    ("advances:preview", "2022 advance_import", ANALYST, ANALYST),
    ("advances:company", "2022 company", STAFF | ANALYST, NOBODY),
    ("advances:choose", "2024 company", NOBODY, STAFF | ANALYST),
    ("advances:enter", "2022 company", NOBODY, ANALYST),
    ("advances:book", "2022 company", NOBODY, ANALYST),
    ("advances:result", "2022 company advances", STAFF | ANALYST, NOBODY),
    ("advances:case", "2022 company advances", STAFF | ANALYST, NOBODY),
    ("advances:case", "2022 other_company advances", NOBODY, NOBODY),
    ("advances:workbook", "2022 company advances", STAFF | ANALYST, NOBODY),
    ("advance-data:overview", "advance_data", STAFF | ANALYST, NOBODY),
    ("advance-data:overview", "advance_draft", ANALYST, NOBODY),
    ("advance-data:section", "advance_data forecast", STAFF | ANALYST, ANALYST),
    ("advance-data:live", "advance_data forecast", STAFF | ANALYST, ANALYST),
    ("advance-data:cell", "advance_data terna.power", STAFF | ANALYST, ANALYST),
    ("advance-data:files", "advance_data", STAFF | ANALYST, ANALYST),
    ("advance-data:template", "advance_data", STAFF | ANALYST, NOBODY),
    ("advance-data:preview", "advance_draft advance_upload", ANALYST, ANALYST),
    ("advance-data:uploaded-file", "advance_draft advance_upload", ANALYST, NOBODY),
    ("advance-data:close", "advance_draft", ANALYST, ANALYST),
    ("advance-data:revise", "advance_data", NOBODY, ANALYST),
    ("advance-data:discard", "advance_draft", NOBODY, ANALYST),
    ("register:list", "", ANALYST, NOBODY),
    ("register:company", "company", ANALYST, ANALYST),
    ("register:enter-past", "company 2027 2026", NOBODY, ANALYST),
    ("register:ex-officio", "other_company 2023", NOBODY, ANALYST),
    ("register:enrol", "", {"admin"}, {"admin"}),
    ("register:enrol-template", "", {"admin"}, NOBODY),
    ("register:enrol-preview", "enrolment", {"admin"}, {"admin"}),
    ("register:enrol-preview", "advance_import", NOBODY, NOBODY),
    ("register:tariffs", "2026", ANALYST, ANALYST),
    ("register:tariffs-template", "2026", ANALYST, NOBODY),
    ("register:tariffs-preview", "2026 tariff_import", ANALYST, ANALYST),
    ("register:paid", "2025", ANALYST, ANALYST),
    ("register:paid-template", "2025", ANALYST, NOBODY),
    ("register:paid-preview", "2025 paid_import", ANALYST, ANALYST),
    ("campaign:pack", "2024", NOBODY, ANALYST),
    ("campaign:statements", "2024 statements", ANALYST, NOBODY),
    ("guide", "", SIGNED_IN, NOBODY),
    ("audit-file", "", ANALYST | {"admin"}, NOBODY),
    *(
        (f"{namespace}:{name}", arguments.replace("@", word), *people)
        for namespace, word in (("past-figures", "past"), ("ex-officio", "estimate"))
        for name, arguments, *people in [
            ("overview", "@", ANALYST, NOBODY),
            ("overview", "submitted", NOBODY, NOBODY),
            ("section", "@ volumes", ANALYST, ANALYST),
            ("live", "@ volumes", ANALYST, ANALYST),
            ("cell", "@ rtn.power", ANALYST, ANALYST),
            ("files", "@", ANALYST, ANALYST),
            ("template", "@", ANALYST, NOBODY),
            ("attachment", "@ @_attachment", ANALYST, NOBODY),
            ("preview", "@_draft @_upload", ANALYST, ANALYST),
            ("uploaded-file", "@_draft @_upload", ANALYST, NOBODY),
            ("close", "@_draft", ANALYST, ANALYST),
            ("revise", "@", NOBODY, ANALYST),
            ("discard", "@_draft", NOBODY, ANALYST),
        ]
    ),
    ("losses:index", "", ANALYST, NOBODY),
    ("losses:year", "2016", ANALYST, NOBODY),
    ("losses:parameters", "2016", NOBODY, ANALYST),
    ("losses:grant", "2016 company", NOBODY, ANALYST),
    ("losses:start", "2016", NOBODY, ANALYST),
    ("losses:progress", "2016 loss_run", ANALYST, NOBODY),
    ("losses:book", "2016 loss_run", NOBODY, ANALYST),
    ("losses:workbook", "2016 loss_run", ANALYST, NOBODY),
    ("losses:flows", "loss_draft", STAFF, STAFF),
    ("losses:flows", "draft", NOBODY, NOBODY),
    ("losses:curves", "loss_draft", STAFF, STAFF),
    ("losses:curves", "losses", NOBODY, NOBODY),
    ("losses:curve-upload", "loss_draft curve_upload", STAFF, STAFF),
    ("declarations:result", "losses", STAFF | ANALYST, NOBODY),
    ("review:screen", "losses", ANALYST, ANALYST),
    ("tariffs:overview", "loss_parameters", DISTRIBUTORS | ANALYST, NOBODY),
    ("tariffs:overview", "grant", STAFF | ANALYST, NOBODY),
    ("tariffs:index", "", ANALYST, NOBODY),
    ("tariffs:year", "2024", ANALYST, NOBODY),
    ("tariffs:open", "", NOBODY, ANALYST),
    ("tariffs:overview", "national_tariffs", DISTRIBUTORS | ANALYST, NOBODY),
    ("tariffs:overview", "own_tariffs", STAFF | ANALYST, NOBODY),
    ("tariffs:overview", "tariff_draft", ANALYST, NOBODY),
    ("tariffs:overview", "submitted", NOBODY, NOBODY),
    ("tariffs:section", "own_tariffs facts", STAFF | ANALYST, ANALYST),
    ("tariffs:section", "tariff_draft facts", ANALYST, ANALYST),
    ("tariffs:live", "own_tariffs facts", STAFF | ANALYST, ANALYST),
    ("tariffs:cell", "own_tariffs reference.q1", STAFF | ANALYST, ANALYST),
    ("tariffs:cell", "national_tariffs ctr.power", DISTRIBUTORS | ANALYST, ANALYST),
    ("tariffs:files", "own_tariffs", STAFF | ANALYST, ANALYST),
    ("tariffs:template", "own_tariffs", STAFF | ANALYST, NOBODY),
    ("tariffs:preview", "tariff_draft tariff_upload", ANALYST, ANALYST),
    ("tariffs:uploaded-file", "tariff_draft tariff_upload", ANALYST, NOBODY),
    ("tariffs:uploaded-file", "own_tariffs tariff_upload", NOBODY, NOBODY),
    ("tariffs:close", "tariff_draft", ANALYST, ANALYST),
    ("tariffs:discard", "tariff_draft", NOBODY, ANALYST),
    ("tariffs:discard", "own_tariffs", NOBODY, ANALYST),
    ("tariffs:revise", "own_tariffs", NOBODY, ANALYST),
    ("jobs:status", "offer_upload", SELLER | ANALYST, NOBODY),
    ("jobs:status", "market_upload", ANALYST, NOBODY),
    ("offers:list", "", SELLERS | ANALYST, NOBODY),
    ("offers:export", "", SELLERS | ANALYST, NOBODY),
    ("offers:upload", "", SELLERS | ANALYST, SELLERS | ANALYST),
    ("offers:report", "offer_upload", SELLER | ANALYST, NOBODY),
    ("offers:report", "market_upload", ANALYST, NOBODY),
    ("offers:report", "job", NOBODY, NOBODY),
    ("offers:new", "", SELLERS, SELLERS),
    ("offers:offer", "offer", SELLER | ANALYST, NOBODY),
    ("offers:offer", "market_offer", ANALYST, NOBODY),
    ("offers:edit", "offer", SELLER, SELLER),
    ("offers:copy", "offer", SELLER, SELLER),
    ("offers:forward", "offer", SELLER, SELLER),
    ("offers:recompute", "offer", NOBODY, SELLER | ANALYST),
    ("offers:sheet", "business_offer", SELLER | ANALYST, NOBODY),
    ("offers:sii-file", "offer", SELLER | ANALYST, NOBODY),
    ("offers:sii-file", "market_offer", NOBODY, NOBODY),
    ("offers:result", "offer offer_result", SELLER | ANALYST, NOBODY),
    ("offers:result", "offer market_result", NOBODY, NOBODY),
    ("grids:list", "", DISTRIBUTORS | ANALYST, DISTRIBUTORS),
    ("grids:template", "", DISTRIBUTORS | ANALYST, NOBODY),
    ("grids:example", "", DISTRIBUTORS | ANALYST, NOBODY),
    ("grids:classes", "", DISTRIBUTORS | ANALYST, NOBODY),
    ("grids:national", "", ANALYST, NOBODY),
    ("grids:national-workbook", "", ANALYST, NOBODY),
    ("grids:network", "study", STAFF | ANALYST, NOBODY),
    ("grids:study", "study", STAFF | ANALYST, STAFF),
    ("grids:workbook", "study", STAFF | ANALYST, NOBODY),
    ("grids:case", "study", STAFF | ANALYST, NOBODY),
    ("wheeling:list", "", DISTRIBUTORS | ANALYST, DISTRIBUTORS | ANALYST),
    ("wheeling:contract", "contract", STAFF | ANALYST, NOBODY),
    ("wheeling:edit", "contract", STAFF, STAFF),
    ("wheeling:add", "contract outage", STAFF, STAFF),
    ("wheeling:change", "contract delivery point", STAFF, STAFF),
    ("wheeling:change", "others_contract delivery point", NOBODY, NOBODY),
    ("wheeling:point", "contract point", STAFF | ANALYST, NOBODY),
    ("wheeling:point", "others_contract point", NOBODY, NOBODY),
    ("wheeling:table", "contract", STAFF, STAFF),
    ("wheeling:template", "contract", STAFF | ANALYST, NOBODY),
    ("wheeling:year", "contract 2001", STAFF | ANALYST, NOBODY),
    ("wheeling:compute", "contract 2001", NOBODY, STAFF),
    ("wheeling:readings", "contract 2001", STAFF | ANALYST, STAFF),
    ("wheeling:upload", "contract 2001 readings", STAFF | ANALYST, STAFF),
    ("wheeling:document", "contract document", STAFF | ANALYST, NOBODY),
    ("wheeling:document", "others_contract document", NOBODY, NOBODY),
    ("wheeling:case", "contract document", STAFF | ANALYST, NOBODY),
    ("wheeling:workbook", "contract document", STAFF | ANALYST, NOBODY),
    ("wheeling:pdf", "contract document", STAFF | ANALYST, NOBODY),
    ("wheeling-parameters:overview", "wheeling_set", DISTRIBUTORS | ANALYST, NOBODY),
    ("wheeling-parameters:overview", "wheeling_draft", ANALYST, NOBODY),
    ("wheeling-parameters:section", "wheeling_set rates", DISTRIBUTORS | ANALYST, ANALYST),
    ("wheeling-parameters:live", "wheeling_set rates", DISTRIBUTORS | ANALYST, ANALYST),
    ("wheeling-parameters:cell", "wheeling_set price.1.ct", DISTRIBUTORS | ANALYST, ANALYST),
    ("wheeling-parameters:files", "wheeling_set", DISTRIBUTORS | ANALYST, ANALYST),
    ("wheeling-parameters:template", "wheeling_set", DISTRIBUTORS | ANALYST, NOBODY),
    ("wheeling-parameters:preview", "wheeling_draft wheeling_upload", ANALYST, ANALYST),
    ("wheeling-parameters:uploaded-file", "wheeling_draft wheeling_upload", ANALYST, NOBODY),
    ("wheeling-parameters:close", "wheeling_draft", ANALYST, ANALYST),
    ("wheeling-parameters:revise", "wheeling_set", NOBODY, ANALYST),
    ("wheeling-parameters:discard", "wheeling_draft", NOBODY, ANALYST),
    ("offer-parameters:index", "", ANALYST, ANALYST),
    ("offer-parameters:overview", "parameters", SELLERS | ANALYST, NOBODY),
    ("offer-parameters:overview", "parameter_draft", ANALYST, NOBODY),
    ("offer-parameters:overview", "own_tariffs", NOBODY, NOBODY),
    ("offer-parameters:section", "parameters gas", SELLERS | ANALYST, ANALYST),
    ("offer-parameters:live", "parameters gas", SELLERS | ANALYST, ANALYST),
    ("offer-parameters:cell", "parameters msd", SELLERS | ANALYST, ANALYST),
    ("offer-parameters:files", "parameters", SELLERS | ANALYST, ANALYST),
    ("offer-parameters:template", "parameters", SELLERS | ANALYST, NOBODY),
    ("offer-parameters:preview", "parameter_draft parameter_upload", ANALYST, ANALYST),
    ("offer-parameters:uploaded-file", "parameter_draft parameter_upload", ANALYST, NOBODY),
    ("offer-parameters:close", "parameter_draft", ANALYST, ANALYST),
    ("offer-parameters:revise", "parameters", NOBODY, ANALYST),
    ("offer-parameters:discard", "parameter_draft", NOBODY, ANALYST),
]

# The call's name; its arguments; its method; whose token it admits. A session opens none of them.
API_MATRIX = [
    ("api:me", "", "get", DISTRIBUTORS | SELLERS),
    ("api:job", "job", "get", STAFF),
    ("api:job", "market_upload", "get", NOBODY),
    ("api:retry_job", "job", "post", STAFF),
    ("api:versions", "", "get", DISTRIBUTORS),
    ("api:cells", "declaration 2025", "get", DISTRIBUTORS),
    ("api:declaration", "declaration 2025", "get", STAFF),
    ("api:put_values", "declaration 2025", "put", DISTRIBUTORS),
    ("api:submit", "declaration 2025", "post", {"signer"}),
    ("api:start_correction", "declaration 2025", "post", STAFF),
    ("api:results", "", "get", DISTRIBUTORS),
    ("api:result", "result", "get", STAFF),
    ("api:case", "result", "get", STAFF),
    ("api:ledger", "", "get", DISTRIBUTORS),
    ("api:offers", "", "get", SELLERS),
    ("api:upload_offers", "", "post", SELLERS),
    ("api:upload_report", "offer_upload", "get", SELLER),
    ("api:upload_report", "market_upload", "get", NOBODY),
]


def routes(patterns=None, namespace=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(
                pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace
            )
        else:
            yield f"{namespace}{pattern.name}", pattern


@pytest.fixture
def objects(world):
    own_tariffs = world.publish_tariffs()
    submission = world.submit()
    draft = world.draft(year=2025)
    tariff_draft = tariffs.open_draft(2024, world.company, world.analyst).version

    def applied_file(version):
        return version.uploads.create(
            name="a.csv", content=b"a", author=world.signer, applied_at=timezone.now()
        )

    def attached(version):
        files = [SimpleUploadedFile("a.pdf", b"a")]
        return (
            attachments.comment(version.dossier, world.analyst, "See", files).attachments.get().pk
        )

    parameters = offers.publish_parameters(world)
    parameter_draft = ParameterWorkspace.open_for(date(2030, 1, 1), world.analyst).version
    files = {"one.xml": offers.xml("Uno")}
    own, market = offers.upload(world, files), offers.upload(world, files, as_market=True)
    own_result, market_result = (job.offer_lines.get().result for job in (own, market))
    business = offers.upload(world, {"two.xml": offers.xml("Impresa", customer="02")})

    world.publish_advance_data(cases.load("2022-advances"))
    advances = world.book_advances(2022)
    advance_draft = AdvanceWorkspace.open_for(world.company, 2022, world.analyst).version

    loss_parameters = losses.publish_parameters(world, {"price.01.F1": 50})
    loss_draft = world.draft({}, 2017, kind="losses")

    tokens.issue(world.clerk, world.company, "Test")
    contract = wheeling.billed_contract(world)
    wheeling_draft = WheelingWorkspace.open_for(2001, world.analyst).version

    attachments.back_up(draft, "rtn.power", world.clerk, [SimpleUploadedFile("a.pdf", b"a")])

    Company.objects.create(
        name="Rete Tre", vat_number="3", first_year=2025, last_year=2026, successor=world.company
    )
    past = publish(
        PastWorkspace.open_for(world.company, 2027, 2026, world.analyst), {"rtn.power": 1}
    )
    past_draft = PastWorkspace.open_for(world.company, 2027, 2026, world.analyst).version

    estimate = publish(
        EstimateWorkspace.open_for(world.other_company, 2021, world.analyst), world.case.values
    )
    review.return_to_company(Submission.objects.get(ex_officio=True), world.analyst, reason="No")
    estimate_draft = EstimateWorkspace.open_for(world.other_company, 2021, world.analyst).version
    vat = world.other_company.vat_number

    def imported(kind, year, *lines):
        return importing.receive(year, "a.csv", "\n".join(lines).encode(), world.analyst, kind).pk

    bank.open_accounts(world)
    ((movement, _),) = bank.apply(world, bank.table((7, "Rete Uno"))).doubted

    return SimpleNamespace(
        order=bank.order(world, bank.charge(world, 3)).pk,
        debt=bank.charge(world, -7).pk,
        credit=bank.charge(world, 4).pk,
        movement=movement.pk,
        bank_upload=movement.statement.upload,
        bank_statement=movement.statement_id,
        estimate=estimate.pk,
        estimate_draft=estimate_draft.pk,
        estimate_upload=applied_file(estimate_draft).pk,
        estimate_attachment=attached(estimate_draft),
        enrolment=imported("companies", 0, "Impresa;Partita IVA", f"Rete 2;{vat}"),
        tariff_import=imported(TARIFFS.company, 2026, "Partita IVA;reference.q1", f"{vat};12000"),
        paid_import=imported(
            "paid-advances",
            2025,
            "Partita IVA;Meccanismo;Data;Pagato dalla Cassa;Pagato dall'impresa",
            f"{vat};PD;30/06/2025;5;",
        ),
        statements=enqueue(
            PACK_STATEMENTS, user=world.analyst, company=None, year=2024, language="en"
        ).pk,
        past=past.pk,
        past_draft=past_draft.pk,
        past_upload=applied_file(past_draft).pk,
        past_attachment=attached(past_draft),
        attachment=attached(submission.version),
        draft_attachment=draft.attachments.get().pk,
        tariff_attachment=attached(tariff_draft),
        advance_attachment=attached(advance_draft),
        wheeling_attachment=attached(wheeling_draft),
        parameter_attachment=attached(parameters.version),
        study=grids.study_of(world, grids.pandapower_net()).pk,
        contract=contract.pk,
        others_contract=Contract.objects.create(
            company=world.other_company, starts=date(2001, 1, 1)
        ).pk,
        point=contract.points.first().pk,
        readings=contract.uploads.get().pk,
        document=contract.documents.first().pk,
        wheeling_set=contract.documents.first().parameters_id,
        wheeling_draft=wheeling_draft.pk,
        wheeling_upload=applied_file(wheeling_draft).pk,
        token=world.clerk.tokens.get().pk,
        losses_kind="losses",
        loss_parameters=loss_parameters.pk,
        grant=losses.publish_parameters(world, {"improvement.south": 1}, company=world.company).pk,
        losses=(approved := losses.declare(world, world.company, losses.UC3_CASE).pk),
        approved=approved,
        loss_run=losses.run(world).pk,
        loss_draft=loss_draft.pk,
        curve_upload=filling.receive(LossWorkspace(loss_draft, world.clerk), losses.SOUTH, []).pk,
        advances=advances.pk,
        advance_data=advances.version_id,
        advance_draft=advance_draft.pk,
        advance_upload=applied_file(advance_draft).pk,
        advance_import=importing.receive(2022, "a.csv", b"a", world.analyst).pk,
        entry=advances.entries.first().pk,
        batch=start_batch(Action.REMIND, 2024, {world.company.pk: ""}, world.analyst).pk,
        other_company=world.other_company.pk,
        parameters=parameters.pk,
        parameter_draft=parameter_draft.pk,
        parameter_upload=applied_file(parameter_draft).pk,
        offer_upload=own.pk,
        market_upload=market.pk,
        business_offer=business.offer_lines.get().result.version_id,
        offer=own_result.version_id,
        offer_result=own_result.pk,
        market_offer=market_result.version_id,
        market_result=market_result.pk,
        upload=applied_file(draft).pk,
        tariff_upload=applied_file(tariff_draft).pk,
        company=world.company.pk,
        submitted=submission.pk,
        result=submission.result_id,
        job=submission.job_id,
        draft=draft.pk,
        extract=billing.receive(RevenueWorkspace(draft, world.clerk), []).pk,
        others_submitted=world.submit(world.draft(company=world.other_company)).pk,
        own_tariffs=own_tariffs.pk,
        national_tariffs=submission.result.tariffs.publications[0].pk,
        tariff_draft=tariff_draft.pk,
    )


def gets_in(world, person, method, url):
    with transaction.atomic():
        client = Client()
        if person != "anonymous":
            client.force_login(getattr(world, person))
        response = getattr(client, method)(url)
        transaction.set_rollback(True)
    sent_to_sign_in = response.status_code == 302 and "login/?next=" in response.url
    return not sent_to_sign_in and response.status_code not in (401, 403, 404, 405)


def test_every_url_is_in_the_matrix():
    assert {name for name, _ in routes() if not name.startswith("admin:")} == {
        row[0] for row in MATRIX + API_MATRIX
    }


@pytest.mark.slow
def test_each_url_admits_exactly_its_people(world, objects):
    wrong = []
    for name, arguments, *allowed in MATRIX:
        url = reverse(name, args=[getattr(objects, word, word) for word in arguments.split()])
        for method, expected in zip(("get", "post"), allowed, strict=True):
            admitted = {person for person in EVERYONE if gets_in(world, person, method, url)}
            if admitted != expected:
                wrong.append((method, name, arguments, admitted ^ expected))
    assert wrong == []


def test_each_call_admits_exactly_its_tokens(world, objects):
    clients = {"anonymous": Client()}
    for person in SIGNED_IN:
        user = getattr(world, person)
        secret = tokens.issue(user, user.companies.first() or world.company, "Test")
        clients[person] = Client(headers={"authorization": f"Bearer {secret}"})
    for name, arguments, method, expected in API_MATRIX:
        url = reverse(name, args=[getattr(objects, word, word) for word in arguments.split()])
        body = {"revision": "", "attested": False} if method == "post" else None
        admitted = {
            person
            for person, client in clients.items()
            if getattr(client, method)(url, body, content_type="application/json").status_code
            not in (401, 403, 404, 405)
        }
        assert admitted == expected, (name, arguments)
        assert not any(gets_in(world, person, method, url) for person in ("signer", "seller"))


def test_only_the_administrator_enters_the_admin(world):
    arguments = {
        "object_id": world.company.pk,
        "id": world.signer.pk,
        "content_type_id": 1,
        "app_label": "companies",
    }
    urls = [
        reverse(name, kwargs={key: arguments[key] for key in pattern.pattern.regex.groupindex})
        for name, pattern in routes()
        if name.startswith("admin:") and pattern.name not in (None, "logout")
    ]
    assert gets_in(world, "admin", "get", reverse("admin:companies_user_changelist"))
    others = EVERYONE - {"admin"}
    assert [
        (url, person) for url in urls for person in others if gets_in(world, person, "get", url)
    ] == []
