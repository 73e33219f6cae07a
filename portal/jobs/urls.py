from django.urls import path

from portal.jobs import views

app_name = "jobs"
urlpatterns = [
    path("", views.JobListView.as_view(), name="list"),
    path("<uuid:pk>/", views.StatusView.as_view(), name="status"),
    path("<uuid:pk>/retry/", views.RetryView.as_view(), name="retry"),
]
