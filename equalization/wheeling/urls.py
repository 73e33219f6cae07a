from django.urls import path

from equalization.wheeling.views import contracts, documents, points, years

_YEAR, _DOCUMENT = "<int:pk>/years/<int:year>/", "<int:pk>/documents/<int:document>/"

app_name = "wheeling"
urlpatterns = [
    path("", contracts.ListView.as_view(), name="list"),
    path("<int:pk>/", contracts.TermsView.as_view(), name="contract"),
    path("<int:pk>/edit/", contracts.EntryView.as_view(), name="edit"),
    path("<int:pk>/terms/<slug:part>/", contracts.EntryView.as_view(), name="add"),
    path("<int:pk>/terms/<slug:part>/<int:entry>/", contracts.EntryView.as_view(), name="change"),
    path("<int:pk>/points/<int:point>/", points.PointView.as_view(), name="point"),
    path("<int:pk>/points/", points.TableView.as_view(), name="table"),
    path("<int:pk>/points.xlsx", points.TemplateView.as_view(), name="template"),
    path(_YEAR, years.YearView.as_view(), name="year"),
    path(f"{_YEAR}compute/", years.ComputeView.as_view(), name="compute"),
    path(f"{_YEAR}readings/", years.ReadingsView.as_view(), name="readings"),
    path(f"{_YEAR}readings/<int:upload>/", years.UploadView.as_view(), name="upload"),
    path(_DOCUMENT, documents.DocumentView.as_view(), name="document"),
    path(f"{_DOCUMENT}case.json", documents.CaseView.as_view(), name="case"),
    path(f"{_DOCUMENT}workbook.xlsx", documents.WorkbookView.as_view(), name="workbook"),
    path(f"{_DOCUMENT}statement.pdf", documents.PdfView.as_view(), name="pdf"),
]
