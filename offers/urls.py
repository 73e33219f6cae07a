from django.urls import path

from offers.views import detail, documents, editor, listing, uploads

app_name = "offers"
urlpatterns = [
    path("", listing.ListView.as_view(), name="list"),
    path("workbook.xlsx", listing.ExportView.as_view(), name="export"),
    path("uploads/", uploads.UploadView.as_view(), name="upload"),
    path("uploads/<uuid:pk>/", uploads.ReportView.as_view(), name="report"),
    path("new/", editor.EditorView.as_view(), name="new"),
    path("<int:pk>/", detail.OfferView.as_view(), name="offer"),
    path("<int:pk>/edit/", editor.EditorView.as_view(), name="edit"),
    path("<int:pk>/copy/", editor.CopyView.as_view(), name="copy"),
    path("<int:pk>/forward/", detail.ForwardView.as_view(), name="forward"),
    path("<int:pk>/recompute/", detail.RecomputeView.as_view(), name="recompute"),
    path("<int:pk>/sheet.pdf", documents.SheetView.as_view(), name="sheet"),
    path("<int:pk>/sii-file", documents.SiiFileView.as_view(), name="sii-file"),
    path("<int:pk>/results/<int:result>/", detail.OfferView.as_view(), name="result"),
]
