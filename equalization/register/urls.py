from django.urls import include, path

from equalization.register import views
from equalization.register.past import PastWorkspace
from portal.tables.urls import workspace_urls

_PAGES = [
    path("", views.ListView.as_view(), name="list"),
    path("<int:company>/", views.CompanyView.as_view(), name="company"),
    path(
        "<int:company>/<int:year>/past/<int:then>/",
        views.EnterPastView.as_view(),
        name="enter-past",
    ),
]
urlpatterns = [
    path("", include((_PAGES, "register"))),
    path("past/", include((workspace_urls(PastWorkspace), PastWorkspace.namespace))),
]
