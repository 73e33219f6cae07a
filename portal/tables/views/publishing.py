from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from portal.companies import audit
from portal.tables import publishing
from portal.tables.forms import PublishForm
from portal.tables.publishing import PublishedWorkspace
from portal.tables.views.base import WorkspaceView
from portal.tables.views.closing import ClosingView
from portal.views import ActionView


class OverviewView(WorkspaceView[PublishedWorkspace]):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.page(
            "tables/published/overview.html", events=audit.history(self.workspace.dossier)
        )


class PublishView(ClosingView[PublishedWorkspace]):
    template_name = "tables/published/publish.html"
    form_class = PublishForm

    def close(self, answers: dict[str, Any]) -> str:
        details = {
            name: answers[name] for name in ("revision", "legal_source", "invented", "reason")
        }
        publishing.publish(self.workspace, **details, issued_on=answers.get("issued_on"))
        messages.success(self.request, str(self.workspace.published_notice))
        return self.workspace.published_url


class ReviseView(WorkspaceView[PublishedWorkspace], ActionView):
    def act(self) -> str:
        self.require_editor()
        return self.workspace.open_draft(self.workspace.dossier, self.user).first_section_url

    def back_url(self) -> str:
        return self.workspace.url()


class DiscardView(WorkspaceView[PublishedWorkspace], ActionView):
    def act(self) -> str:
        self.require_editor()
        publishing.discard(self.workspace)
        messages.success(self.request, _("The draft has been discarded."))
        return self.back_url()

    def back_url(self) -> str:
        return self.workspace.index_url
