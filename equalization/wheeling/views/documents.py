"""A statement or a reconciliation: its page and its downloads."""

from functools import cached_property
from typing import Any

from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.text import slugify

from equalization.rules.wheeling.reconciliation import Reconciliation
from equalization.rules.wheeling.replay import read_case
from equalization.rules.wheeling.statement import LINES, Statement
from equalization.wheeling import billing, exports, presentation, terms
from equalization.wheeling.models import Document
from equalization.wheeling.parameters import ParameterWorkspace
from equalization.wheeling.titles import hours_title
from equalization.wheeling.views.base import ContractPage
from portal.formulas.explanation import explain
from portal.units import Unit
from portal.views import download


class DocumentPage(ContractPage):
    @cached_property
    def document(self) -> Document:
        return get_object_or_404(
            self.contract.documents.select_related("parameters__version__dossier"),
            pk=self.kwargs["document"],
        )

    def file(self, content: bytes, extension: str) -> FileResponse:
        document = self.document
        name = f"{self.contract.name} {document.kind} {document.year}-{document.month:02} v{document.number}"
        return download(content, f"{slugify(name)}.{extension}")


class DocumentView(DocumentPage):
    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        document, worked = self.document, self.document.worked
        origin_of = presentation.origins(
            worked, ParameterWorkspace(document.parameters.version, self.user)
        )
        alike = self.contract.documents.filter(
            kind=document.kind, year=document.year, month=document.month
        )
        versions = list(alike.defer("terms", "outline", "figures"))
        finished = billing.last_finished(self.contract, document.year)
        context: dict[str, Any] = {
            "is_outdated": finished and finished.has_outdated(document.kind, document.month),
            "document": document,
            "year": document.year,
            "versions": versions,
            "is_outside": document.is_statement
            and document.month not in terms.months_in_force(self.contract, document.year),
            "is_replaced": versions[-1] != document,
        }
        if isinstance(worked, Reconciliation):
            return self.page(
                "wheeling/reconciliation.html",
                kwh=Unit.KWH,
                keyed=worked.keyed,
                bars=presentation.surplus_and_deficit(worked),
                stages=list(presentation.stages(worked, origin_of)),
                periods=presentation.periods(worked),
                **context,
            )
        return self.page(
            "wheeling/statement.html",
            headings=LINES.values(),
            statement=worked,
            outages=[
                (point.title, hours_title(*hours))
                for point in worked.points
                for hours in point.outage_hours
            ],
            notes=presentation.notes(worked),
            step=explain(worked.final, origin_of),
            **context,
        )


class CaseView(DocumentPage):
    def get(self, request: HttpRequest, **kwargs: int) -> FileResponse:
        return self.file(self.document.case_file, "json")


class WorkbookView(DocumentPage):
    def get(self, request: HttpRequest, **kwargs: int) -> FileResponse:
        document = self.document
        case = read_case(document.case_file)
        return self.file(
            exports.workbook(
                document.title,
                self.contract.name,
                document.worked,
                case,
                exports.facts_of(document),
            ),
            "xlsx",
        )


class PdfView(DocumentPage):
    def get(self, request: HttpRequest, **kwargs: int) -> FileResponse:
        if not isinstance(statement := self.document.worked, Statement):
            raise Http404
        return self.file(exports.statement_pdf(self.document, statement), "pdf")
