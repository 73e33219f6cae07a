from django.urls import URLPattern, path

from portal.tables.views.section import SectionView
from portal.tables.workspace import Workspace


def workspace_urls(workspace: type[Workspace]) -> list[URLPattern]:
    """The pages that every kind of document has. Its subject adds `overview` and `close`."""
    return [
        path(
            "<int:pk>/sections/<slug:section>/",
            SectionView.as_view(workspace_class=workspace),
            name="section",
        ),
    ]
