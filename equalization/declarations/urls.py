from django.urls import path

from equalization.billing import views as billing
from equalization.declarations.views import filing, results
from equalization.declarations.workspace import DeclarationWorkspace
from portal.tables.urls import workspace_urls
from portal.tables.views.comments import CommentView

app_name = "declarations"
urlpatterns = [
    path("", filing.ListView.as_view(), name="list"),
    path("start/<int:company>/", filing.StartView.as_view(), name="start"),
    path("<int:pk>/", filing.OverviewView.as_view(), name="overview"),
    path("<int:pk>/submit/", filing.SubmitView.as_view(), name="close"),
    path(
        "<int:pk>/comments/",
        CommentView.as_view(workspace_class=DeclarationWorkspace),
        name="comment",
    ),
    path("<int:pk>/result/", results.ResultView.as_view(), name="result"),
    path("<int:pk>/results/<int:result>/", results.ResultView.as_view(), name="stored-result"),
    path("<int:pk>/results/<int:result>/case.json", results.CaseView.as_view(), name="case"),
    path(
        "<int:pk>/results/<int:result>/workbook.xlsx",
        results.WorkbookView.as_view(),
        name="workbook",
    ),
    path(
        "<int:pk>/results/<int:result>/statement.pdf",
        results.StatementView.as_view(),
        name="statement",
    ),
    path("<int:pk>/receipt.pdf", results.ReceiptView.as_view(), name="receipt"),
    path("<int:pk>/correct/", filing.CorrectView.as_view(), name="correct"),
    path("<int:pk>/discard/", filing.DropCorrectionView.as_view(), name="discard"),
    path(
        "<int:pk>/billing/",
        billing.UploadView.as_view(workspace_class=DeclarationWorkspace),
        name="billing",
    ),
    path(
        "<int:pk>/billing/<int:extract>/",
        billing.PreviewView.as_view(workspace_class=DeclarationWorkspace),
        name="extract",
    ),
    *workspace_urls(DeclarationWorkspace),
]
