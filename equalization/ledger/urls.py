from django.urls import path

from equalization.ledger import views

app_name = "ledger"
urlpatterns = [
    path("", views.IndexView.as_view(), name="index"),
    path("schedule.xlsx", views.ScheduleView.as_view(), name="schedule"),
    path("years/<int:year>/schedule.xlsx", views.ScheduleView.as_view(), name="year-schedule"),
    path("<int:company>/", views.CompanyView.as_view(), name="company"),
    path("<int:company>/schedule.xlsx", views.ScheduleView.as_view(), name="company-schedule"),
    path("items/<int:pk>/", views.ItemView.as_view(), name="item"),
]
