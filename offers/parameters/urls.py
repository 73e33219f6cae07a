from django.urls import path

from offers.parameters.views import IndexView
from offers.parameters.workspace import ParameterWorkspace
from portal.tables.urls import workspace_urls

app_name = "offer-parameters"
urlpatterns = [path("", IndexView.as_view(), name="index"), *workspace_urls(ParameterWorkspace)]
