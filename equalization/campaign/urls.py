from django.urls import path

from equalization.campaign import views
from equalization.tariffs.years import ToTheYear

_OF_ANY_KIND = (
    ("", views.DashboardView, "year"),
    ("calendar/", views.CalendarView, "calendar"),
    ("statements/", views.PackView, "pack"),
    ("statements/<uuid:pk>/", views.StatementsView, "statements"),
    ("jobs/", views.StartBatchView, "start"),
    ("jobs/<uuid:pk>/", views.BatchView, "batch"),
)

app_name = "campaign"
urlpatterns = [
    path("", ToTheYear.as_view(view_name="campaign:year"), name="index"),
    path("<int:year>/cross-checks/", views.CrossChecksView.as_view(), name="cross-checks"),
    path("<int:year>/what-if/", views.WhatIfView.as_view(), name="what-if"),
    *(
        path(f"{campaign}/{route}", view.as_view(), name=name)
        for campaign in ("<int:year>", "<slug:of_kind>/<int:year>")
        for route, view, name in _OF_ANY_KIND
    ),
]
