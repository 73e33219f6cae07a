from django.urls import path

from equalization.review import views
from equalization.review.amend_view import AmendView

app_name = "review"
urlpatterns = [
    path("", views.QueueView.as_view(), name="queue"),
    path("<int:pk>/", views.ScreenView.as_view(), name="screen"),
    path("<int:pk>/recompute/", views.RecomputeView.as_view(), name="recompute"),
    path("<int:pk>/revise/", views.ReviseView.as_view(), name="revise"),
    path("<int:pk>/amend/", AmendView.as_view(), name="amend"),
    path("years/<int:year>/workbook.xlsx", views.YearWorkbookView.as_view(), name="year-workbook"),
]
