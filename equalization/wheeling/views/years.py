"""A contract's year: its readings and its documents."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from equalization.rules.classes import MONTH_ROWS
from equalization.rules.wheeling.month import STATEMENT
from equalization.rules.wheeling.worked import direction
from equalization.rules.wheeling.year import WHEELING
from equalization.wheeling import billing, parameters, readings, terms
from equalization.wheeling.forms import ReadingsForm
from equalization.wheeling.models import Document, Upload
from equalization.wheeling.titles import hours_title, year_to
from equalization.wheeling.views.base import ContractPage
from portal.curves.reading import LARGEST_CURVE_MB, LARGEST_UPLOAD_MB
from portal.errors import Refused
from portal.layouts.curves import Shown, answers_in
from portal.text import Text
from portal.views import ActionView

_GAPS_SHOWN, _UPLOADS_SHOWN = 30, 10


@dataclass(frozen=True)
class Line:
    label: Text
    document: Document | None
    # Why the last calculation could not make it.
    held: Text | None
    is_outdated: bool = False


def _totals(
    statements: list[Line], reconciliations: list[Line]
) -> list[tuple[Text, Decimal, Text]]:
    """Only the last reconciliation counts, since each takes the place of the one before."""
    parts = []
    if monthly := [each.document.amount for each in statements if each.document]:
        parts.append((Text("Monthly statements"), sum(monthly, Decimal())))
    reconciled = [each.document for each in reconciliations if each.document]
    parts += [(last.title, last.amount) for last in reconciled[-1:]]
    if parts:
        parts.append((Text("Total"), sum((amount for _, amount in parts), Decimal())))
    return [(label, amount, direction(amount)) for label, amount in parts]


class YearView(ContractPage):
    def get(self, request: HttpRequest, pk: int, year: int) -> HttpResponse:
        contract, publication = self.contract, parameters.in_force(self.year)
        last = contract.billings.filter(year=year).select_related("job").last()
        finished = billing.last_finished(contract, year)
        held = {
            (kind, month): Text.from_json(reason)
            for kind, month, reason in (finished.held if finished else ())
        }
        documents = billing.latest_documents(contract, year)
        months = terms.months_in_force(contract, year)

        def line(kind: str, month: int, label: Text) -> Line:
            return Line(
                label,
                documents.get((kind, month)),
                held.get((kind, month)),
                bool(finished and finished.has_outdated(kind, month)),
            )

        statements = [
            line(STATEMENT, month, MONTH_ROWS[month - 1].label) for month in sorted(months)
        ]
        reconciliations = [
            line(WHEELING, month, year_to(month))
            for month in range(2, 13, 2)
            if {month - 1, month} & months
        ]
        return self.page(
            "wheeling/year.html",
            year=year,
            publication=publication,
            job=last.job if last else None,
            is_stale=finished is not None
            and (finished.revision, finished.parameters) != (contract.revision, publication),
            is_corrected=finished is not None and finished.outdated != [],
            is_computed=finished is not None,
            invented=any(each.parameters.invented for each in documents.values()),
            statements=statements,
            reconciliations=reconciliations,
            totals=_totals(statements, reconciliations),
            is_partial=any(
                each.held or each.is_outdated or not each.document
                for each in statements + reconciliations[-1:]
            ),
        )


class ComputeView(ContractPage, ActionView):
    def act(self) -> str:
        self.require_editor()
        billing.start(self.contract, self.year, self.user)
        return self.back_url()

    def back_url(self) -> str:
        return reverse("wheeling:year", args=[self.contract.pk, self.year])


class ReadingsView(ContractPage):
    def get(self, request: HttpRequest, pk: int, year: int) -> HttpResponse:
        return self.show(ReadingsForm(self.contract))

    def post(self, request: HttpRequest, pk: int, year: int) -> HttpResponse:
        self.require_editor()
        form = ReadingsForm(self.contract, request.POST, request.FILES)
        if not form.is_valid():
            return self.show(form)
        answers = form.cleaned_data
        files = [(file.name, file) for file in answers.pop("curves")]
        preview = "preview" in request.POST
        upload = readings.receive(self.contract, files, self.user, preview=preview, **answers)
        return redirect("wheeling:upload", pk, self.year, upload.pk)

    def show(self, form: ReadingsForm) -> HttpResponse:
        contract = self.contract
        coverage = list(
            readings.coverage(
                contract, terms.for_rules(contract, terms.points_of(contract)), self.year
            )
        )
        gaps = [
            (point.code, gap)
            for point, cells in coverage
            for cell in cells
            if cell.is_uploaded
            for gap in cell.gaps
        ]
        uploads = (
            contract.uploads.select_related("job__requested_by")
            .prefetch_related("job__attachments")
            .defer("report", "layouts")
        )
        return self.page(
            "wheeling/readings.html",
            year=self.year,
            form=form,
            coverage=coverage,
            months=[date(self.year, month, 1) for month in range(1, 13)],
            gaps=[(code, hours_title(*gap)) for code, gap in gaps[:_GAPS_SHOWN]],
            more_gaps=max(len(gaps) - _GAPS_SHOWN, 0),
            uploads=uploads[:_UPLOADS_SHOWN],
            limits={"file": LARGEST_CURVE_MB, "all": LARGEST_UPLOAD_MB},
        )


class UploadView(ContractPage):
    @cached_property
    def upload(self) -> Upload:
        uploads = self.contract.uploads.select_related("job")
        return get_object_or_404(uploads, pk=self.kwargs["upload"])

    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        upload = self.upload
        files = [readings.FileReport.from_json(each) for each in upload.report]
        return self.page(
            "wheeling/upload.html",
            year=self.year,
            upload=upload,
            job=upload.job,
            files=files,
            has_news=any(each.added or each.changed for each in files),
            layouts=[Shown.from_json(each) for each in upload.layouts],
        )

    def post(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        self.require_editor()
        upload, preview = self.upload, "heading" in request.POST
        try:
            chosen = answers_in(upload.layouts, request.POST) if preview else {}
            if not preview and request.POST.get("job") != str(upload.job_id):
                raise Refused(Text("This item changed after you opened the page. Check it again."))
            readings.read_again(upload, self.user, chosen, preview=preview)
        except Refused as refusal:
            messages.error(request, str(refusal))
        return redirect(request.path)
