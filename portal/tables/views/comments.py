from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from portal.tables.forms import CommentForm
from portal.tables.views.base import WorkspaceView
from portal.tables.workspace import Workspace


class CommentView(WorkspaceView[Workspace]):
    """A comment on the whole document."""

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        return redirect(self.workspace.url() + "#comments")

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        form = CommentForm(request.POST, request.FILES)
        if not form.send(self.workspace):
            return self.page("tables/comment.html", comment_form=form)
        return redirect(self.back_or(self.workspace.url()) + "#comments")
