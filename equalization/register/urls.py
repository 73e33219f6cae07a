from django.urls import include, path

from equalization.register import bulk_views, views
from equalization.register.past import PastWorkspace
from equalization.review.ex_officio import EstimateWorkspace
from portal.tables.urls import workspace_urls

_PAGES = [
    path("", views.ListView.as_view(), name="list"),
    path("<int:company>/", views.CompanyView.as_view(), name="company"),
    path(
        "<int:company>/<int:year>/past/<int:then>/",
        views.EnterPastView.as_view(),
        name="enter-past",
    ),
    path("<int:company>/<int:year>/ex-officio/", views.ExOfficioView.as_view(), name="ex-officio"),
    path("import/", bulk_views.EnrolView.as_view(), name="enrol"),
    path("import/template.xlsx", bulk_views.EnrolTemplateView.as_view(), name="enrol-template"),
    path("import/<int:pk>/", bulk_views.EnrolPreviewView.as_view(), name="enrol-preview"),
    path("tariffs/<int:year>/", bulk_views.TariffGridView.as_view(), name="tariffs"),
    path(
        "tariffs/<int:year>/template.xlsx",
        bulk_views.TariffTemplateView.as_view(),
        name="tariffs-template",
    ),
    path(
        "tariffs/<int:year>/<int:pk>/",
        bulk_views.TariffPreviewView.as_view(),
        name="tariffs-preview",
    ),
    path("advances/<int:year>/", bulk_views.PaidAdvancesView.as_view(), name="paid"),
    path(
        "advances/<int:year>/template.xlsx",
        bulk_views.PaidTemplateView.as_view(),
        name="paid-template",
    ),
    path(
        "advances/<int:year>/<int:pk>/", bulk_views.PaidPreviewView.as_view(), name="paid-preview"
    ),
]
urlpatterns = [
    path("", include((_PAGES, "register"))),
    path("ex-officio/", include((workspace_urls(EstimateWorkspace), EstimateWorkspace.namespace))),
    path("past/", include((workspace_urls(PastWorkspace), PastWorkspace.namespace))),
]
