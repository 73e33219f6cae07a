from django.urls import path

from equalization.tariffs import views
from equalization.tariffs.workspace import TariffWorkspace
from portal.tables.urls import workspace_urls

app_name = "tariffs"
urlpatterns = [
    path("", views.IndexView.as_view(), name="index"),
    path("years/<int:year>/", views.YearView.as_view(), name="year"),
    path("open/", views.OpenDraftView.as_view(), name="open"),
    path("<int:pk>/", views.OverviewView.as_view(), name="overview"),
    path("<int:pk>/publish/", views.PublishView.as_view(), name="close"),
    path("<int:pk>/discard/", views.DiscardView.as_view(), name="discard"),
    *workspace_urls(TariffWorkspace),
]
