from typing import Any

from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404

from portal.tables.views.base import WorkspaceView
from portal.tables.workspace import Workspace
from portal.views import download


class AttachmentView(WorkspaceView[Workspace]):
    def get(self, request: HttpRequest, **kwargs: Any) -> FileResponse:
        attachment = get_object_or_404(self.workspace.attachments, pk=kwargs["attachment"])
        response = download(bytes(attachment.content), attachment.name)
        # Whatever its name says, a browser must neither show it nor run it.
        response["Content-Type"] = "application/octet-stream"
        return response
