from django.urls import path

from equalization.losses.views import filling, national

app_name = "losses"
urlpatterns = [
    path("", national.IndexView.as_view(), name="index"),
    path("<int:year>/", national.NationalView.as_view(), name="year"),
    path("<int:year>/parameters/", national.ParametersView.as_view(), name="parameters"),
    path("<int:year>/grants/<int:company>/", national.ParametersView.as_view(), name="grant"),
    path("<int:year>/runs/", national.StartView.as_view(), name="start"),
    path("<int:year>/runs/<int:pk>/", national.ProgressView.as_view(), name="progress"),
    path("<int:year>/runs/<int:pk>/book/", national.BookView.as_view(), name="book"),
    path(
        "<int:year>/runs/<int:pk>/workbook.xlsx", national.WorkbookView.as_view(), name="workbook"
    ),
    path("drafts/<int:pk>/flows/", filling.FlowsView.as_view(), name="flows"),
    path("drafts/<int:pk>/curves/", filling.CurvesView.as_view(), name="curves"),
    path(
        "drafts/<int:pk>/curves/<int:upload>/",
        filling.CurveUploadView.as_view(),
        name="curve-upload",
    ),
]
