from django.urls import URLPattern, path

from portal.tables.publishing import PublishedWorkspace
from portal.tables.views import attachments, cell, files, live, publishing, section
from portal.tables.workspace import Workspace

_PAGES = [
    ("sections/<slug:section>/", section.SectionView, "section"),
    ("sections/<slug:section>/live/", live.LiveView, "live"),
    ("cells/<str:address>/", cell.CellView, "cell"),
    ("attachments/<int:attachment>/", attachments.AttachmentView, "attachment"),
    ("files/", files.FilesView, "files"),
    ("files/template.xlsx", files.TemplateView, "template"),
    ("files/<int:upload>/", files.UploadedFileView, "uploaded-file"),
    ("files/<int:upload>/preview/", files.PreviewView, "preview"),
]


_PUBLISHING_PAGES = [
    ("", publishing.OverviewView, "overview"),
    ("publish/", publishing.PublishView, "close"),
    ("revise/", publishing.ReviseView, "revise"),
    ("discard/", publishing.DiscardView, "discard"),
]


def workspace_urls(workspace: type[Workspace]) -> list[URLPattern]:
    """The pages of a kind of document. One that is not published adds `overview` and `close`."""
    pages = [*_PAGES, *(_PUBLISHING_PAGES if issubclass(workspace, PublishedWorkspace) else ())]
    return [
        path(f"<int:pk>/{route}", view.as_view(workspace_class=workspace), name=name)
        for route, view, name in pages
    ]
