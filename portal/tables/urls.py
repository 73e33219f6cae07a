from django.urls import URLPattern, path

from portal.tables.views import cell, files, live, section
from portal.tables.workspace import Workspace

_PAGES = [
    ("sections/<slug:section>/", section.SectionView, "section"),
    ("sections/<slug:section>/live/", live.LiveView, "live"),
    ("cells/<str:address>/", cell.CellView, "cell"),
    ("files/", files.FilesView, "files"),
    ("files/template.xlsx", files.TemplateView, "template"),
    ("files/<int:upload>/", files.UploadedFileView, "uploaded-file"),
    ("files/<int:upload>/preview/", files.PreviewView, "preview"),
]


def workspace_urls(workspace: type[Workspace]) -> list[URLPattern]:
    """The pages that every kind of document has. Its subject adds `overview` and `close`."""
    return [
        path(f"<int:pk>/{route}", view.as_view(workspace_class=workspace), name=name)
        for route, view, name in _PAGES
    ]
