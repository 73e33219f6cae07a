"""The step that freezes a draft: submitting a declaration, or publishing tariffs."""

from typing import Any, ClassVar

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from portal.errors import Refused
from portal.tables import services
from portal.tables.forms import ClosingForm
from portal.tables.views.base import W, WorkspaceView


class ClosingView(WorkspaceView[W]):
    template_name: ClassVar[str]
    form_class: ClassVar[type[ClosingForm]]

    def close(self, answers: dict[str, Any]) -> str:
        """Call the subject's service, and return the URL to go on to."""
        raise NotImplementedError

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        if not self.workspace.editable:
            return redirect(self.workspace.url())
        return self.page(self.template_name, form=self.form_class(self.workspace))

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        self.require_editor()
        answers = request.POST.copy()
        form = self.form_class(self.workspace, answers, request.FILES)
        refused_files: dict[str, list[str]] = {}
        try:
            services.justify(self.workspace.version, form.justifications())
            refused_files = form.save_attachments()
            if (
                "save" in answers
                and not refused_files
                and not any(form.has_error(name, "max_length") for name in form.fields)
            ):
                messages.success(request, _("The justifications are saved."))
                return redirect(request.path)
            if form.is_valid():
                return redirect(self.close(form.cleaned_data))
            messages.error(request, _("Not done yet: see the messages below."))
        except Refused as refusal:
            messages.error(request, str(refusal))
            if not self.workspace.version.is_draft:
                return redirect(self.workspace.url())
        # The page now shows the current figures, so those are what the next attempt confirms.
        del self.workspace
        answers["revision"] = str(self.workspace.version.revision)
        form = self.form_class(self.workspace, answers)
        if "save" in answers:
            form.forgive_blanks()
        for name in refused_files.keys() & form.fields.keys():
            form.add_error(name, refused_files[name])
        return self.page(self.template_name, form=form)
