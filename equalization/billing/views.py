from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from equalization.billing import services
from equalization.billing.extracts.summary import looks_like_a_summary
from equalization.billing.extracts.volumes import Volumes
from equalization.billing.forms import ClassesForm, ExtractForm, FilesForm
from equalization.billing.models import Extract
from equalization.billing.provenance import BilledWorkspace
from portal.charts import Plot
from portal.errors import Refused
from portal.exact import round_half_away
from portal.files.formats import read_at_most
from portal.files.layouts import Layout
from portal.layouts.curves import Shown, answers_in
from portal.tables import uploads
from portal.tables.reading import LARGEST_FILE_MB
from portal.tables.views.base import WorkspaceView
from portal.text import Text, spell
from portal.units import Unit

_CHARTED = {
    "points": (Text("Withdrawal points"), Unit.POINTS),
    "power": (Text("Committed power"), Unit.KW),
    "energy": (Text("Energy withdrawn"), Unit.KWH),
}


class DraftView(WorkspaceView[Any]):
    @cached_property
    def workspace(self) -> BilledWorkspace:
        workspace = self.workspace_class.open(self.user, self.kwargs["pk"])
        if not (isinstance(workspace, BilledWorkspace) and workspace.editable):
            raise Http404
        return workspace

    def to_the_preview(self, form: FilesForm, **answers: Any) -> HttpResponse:
        files = [(file.name, file) for file in form.cleaned_data["extract"]]
        extract = services.receive(self.workspace, files, **answers)
        return redirect(self.workspace.url("extract", extract.pk))


class UploadView(DraftView):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.show(ExtractForm())

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        workspace, form = self.workspace, ExtractForm(request.POST, request.FILES)
        if not form.is_valid():
            return self.show(form)
        first, *others = form.cleaned_data["extract"]
        start = read_at_most(first, LARGEST_FILE_MB)
        first.seek(0)
        try:
            if looks_like_a_summary(start) and not others:
                return redirect(
                    workspace.url("preview", uploads.receive(workspace, first.name, start).pk)
                )
            return self.to_the_preview(form, numbers=form.cleaned_data["numbers"])
        except Refused as refusal:
            form.add_error(None, str(refusal))
            return self.show(form)

    def show(self, form: ExtractForm) -> HttpResponse:
        return self.page(
            "billing/upload.html",
            form=form,
            limits={
                "all": services.LARGEST_UPLOAD_MB,
                "unpacked": spell(services.LARGEST_UNPACKED_MB),
            },
            extracts=self.workspace.version.extracts.select_related("job__requested_by").defer(
                "stored_tally"
            )[:20],
        )


class PreviewView(DraftView):
    @cached_property
    def preview(self) -> services.Preview:
        # In one query: read later, the job could be done while the tally in hand is still empty.
        extracts = self.workspace.version.extracts.select_related("job")
        extract = get_object_or_404(extracts, pk=self.kwargs["extract"])
        return services.Preview(self.workspace, extract)

    @property
    def extract(self) -> Extract:
        return self.preview.extract

    @property
    def headings(self) -> list[Shown]:
        layouts = [
            (Layout.from_json(each.layout), each) for each in self.preview.volumes.tally.headings
        ]
        return [
            Shown(layout, str(each.name), layout.has_questions, each.files)
            for layout, each in layouts
        ]

    def to_the_upload(self) -> HttpResponse:
        messages.warning(
            self.request,
            _("That preview is gone: a later upload took its place, or it was left for a week."),
        )
        return redirect(self.workspace.url("billing"))

    @property
    def is_gone(self) -> bool:
        return not self.workspace.version.extracts.filter(pk=self.kwargs["extract"]).exists()

    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        if self.is_gone:
            return self.to_the_upload()
        if self.extract.tally is None:
            return self.page("billing/waiting.html", job=self.extract.job)
        volumes = self.preview.volumes
        return self.page(
            "billing/preview.html",
            preview=self.preview,
            volumes=volumes,
            is_applied=self.extract.upload_id is not None,
            classes_form=ClassesForm(volumes),
            headings=[
                (each, FilesForm(auto_id=f"again-{at}-%s")) for at, each in enumerate(self.headings)
            ],
            charts=_charts(volumes),
        )

    def post(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        if self.is_gone:
            return self.to_the_upload()
        try:
            if "heading" in request.POST:
                return self.read_again()
            return self.match() if "match" in request.POST else self.apply()
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(request.path)

    def read_again(self) -> HttpResponse:
        chosen = answers_in([each.to_json() for each in self.headings], self.request.POST)
        form = FilesForm(self.request.POST, self.request.FILES)
        if not form.is_valid():
            messages.error(self.request, f"{form['extract'].label}: {form['extract'].errors[0]}")
            return redirect(self.request.path)
        return self.to_the_preview(form, instead_of=self.extract, chosen=chosen)

    def match(self) -> HttpResponse:
        form = ClassesForm(self.preview.volumes, self.request.POST)
        if not form.is_valid():
            raise Refused(Text("This item changed after you opened the page. Check it again."))
        services.match(self.workspace, self.extract, form.classes)
        messages.success(self.request, _("The classes are saved."))
        return redirect(self.request.path)

    def apply(self) -> HttpResponse:
        sent = self.request.POST
        count = services.apply(
            self.workspace,
            self.extract,
            revision=self.posted_revision,
            fingerprint=sent.get("fingerprint", ""),
            consents="consents" in sent,
        )
        message = ngettext(
            "The file changed %(count)d cell.", "The file changed %(count)d cells.", count
        )
        messages.success(self.request, message % {"count": count})
        return redirect(self.workspace.first_section_url)


def _charts(volumes: Volumes) -> dict[str, list[tuple[Plot, Text]]]:
    return {
        name: [
            (
                Plot(
                    range(1, 13), [(label, [round_half_away(each, 3) for each in months[quantity]])]
                ),
                unit.label,
            )
            for quantity, (label, unit) in _CHARTED.items()
        ]
        for name, months in volumes.by_month().items()
    }
