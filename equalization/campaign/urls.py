from django.urls import path

from equalization.campaign import views
from equalization.tariffs.years import ToTheYear

app_name = "campaign"
urlpatterns = [
    path("", ToTheYear.as_view(view_name="campaign:year"), name="index"),
    path("<int:year>/", views.DashboardView.as_view(), name="year"),
    path("<int:year>/calendar/", views.CalendarView.as_view(), name="calendar"),
    path("<int:year>/cross-checks/", views.CrossChecksView.as_view(), name="cross-checks"),
    path("<int:year>/what-if/", views.WhatIfView.as_view(), name="what-if"),
    path("<int:year>/statements/", views.PackView.as_view(), name="pack"),
    path("<int:year>/statements/<uuid:pk>/", views.StatementsView.as_view(), name="statements"),
    path("<int:year>/jobs/", views.StartBatchView.as_view(), name="start"),
    path("<int:year>/jobs/<uuid:pk>/", views.BatchView.as_view(), name="batch"),
]
# The same pages for another kind of declaration, but for those of revenues and costs alone.
urlpatterns += [
    path(f"<slug:of_kind>/{each.pattern}", each.callback, name=each.name)
    for each in urlpatterns
    if each.name not in ("index", "cross-checks", "what-if")
]
