from django.urls import path

from equalization.tariffs import views
from equalization.tariffs.workspace import TariffWorkspace
from equalization.tariffs.years import ToTheYear
from portal.tables.urls import workspace_urls

app_name = "tariffs"
urlpatterns = [
    path("", ToTheYear.as_view(view_name="tariffs:year"), name="index"),
    path("years/<int:year>/", views.TariffsView.as_view(), name="year"),
    path("open/", views.OpenDraftView.as_view(), name="open"),
    *workspace_urls(TariffWorkspace),
]
