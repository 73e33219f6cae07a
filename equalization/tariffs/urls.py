from django.urls import path

from equalization.tariffs import views
from equalization.tariffs.workspace import TariffWorkspace
from portal.tables.urls import workspace_urls

app_name = "tariffs"
urlpatterns = [
    path("", views.IndexView.as_view(), name="index"),
    path("years/<int:year>/", views.YearView.as_view(), name="year"),
    path("open/", views.OpenDraftView.as_view(), name="open"),
    *workspace_urls(TariffWorkspace),
]
