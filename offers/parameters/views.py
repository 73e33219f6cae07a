from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from offers.indicators.parameters import FORWARDS, PARAMETERS
from offers.parameters.calendar import REFRESH, Calendar
from offers.parameters.workspace import ParameterWorkspace
from offers.readers.parameter_csv import date_in_name
from portal.companies.models import Role
from portal.forms import DateField
from portal.jobs.models import Job
from portal.tables import uploads
from portal.tables.forms import UploadForm
from portal.views import RoleView

# A band's forward is optional.
_NEEDED = PARAMETERS.cells.keys() - set(FORWARDS.values()) | {FORWARDS["F0"]}


class NewSetForm(UploadForm):
    valid_from = DateField(
        label=_("Valid from"),
        required=False,
        help_text=_("Leave it blank to take the date in the file's name."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["file"].required = False
        self.fields["file"].label = _("Portale Offerte's parameter file (optional)")

    def clean(self) -> dict[str, Any]:
        answers = self.cleaned_data
        if not answers.get("valid_from") and answers.get("file"):
            answers["valid_from"] = date_in_name(answers["file"].name)
        if not self.errors and not 2000 <= getattr(answers["valid_from"], "year", 0) <= 2100:
            self.add_error(
                "valid_from", forms.ValidationError(_("Give the day from which these values hold."))
            )
        return answers


class IndexView(RoleView):
    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest) -> HttpResponse:
        return self.show(NewSetForm())

    def post(self, request: HttpRequest) -> HttpResponse:
        form = NewSetForm(request.POST, request.FILES)
        if not form.is_valid():
            return self.show(form)
        file = form.cleaned_data["file"]
        with transaction.atomic():
            workspace = ParameterWorkspace.open_for(form.cleaned_data["valid_from"], self.user)
            if not file:
                return redirect(workspace.first_section_url)
            return redirect(
                workspace.url("preview", uploads.receive(workspace, file.name, file.read()).pk)
            )

    def show(self, form: NewSetForm) -> HttpResponse:
        versions = ParameterWorkspace.versions_visible_to(self.user).select_related(
            "dossier", "publication"
        )
        latest = {
            version.dossier.key: version for version in versions.order_by("-dossier__key", "number")
        }
        calendar = Calendar()
        context = {
            "form": form,
            "sets": [ParameterWorkspace(version, self.user) for version in latest.values()],
            "lacking": sorted(_NEEDED - calendar.sources_on(calendar.today).keys()),
            "job": Job.objects.filter(kind=REFRESH).order_by("created_at").last(),
        }
        return render(self.request, "offers/parameters.html", context)
