from django.contrib import admin
from django.contrib.auth.decorators import login_not_required
from django.urls import include, path
from django.views.i18n import set_language

from portal.notices.views import NoticesView

urlpatterns = [
    path("", include("portal.companies.urls")),
    path("", include("portal.access.urls")),
    path("", include("portal.api.urls")),
    path("language/", login_not_required(set_language), name="set_language"),
    path("jobs/", include("portal.jobs.urls")),
    path("declarations/", include("equalization.declarations.urls")),
    path("companies/", include("equalization.register.urls")),
    path("tariffs/", include("equalization.tariffs.urls")),
    path("review/", include("equalization.review.urls")),
    path("advances/", include("equalization.advances.urls")),
    path("ledger/", include("equalization.ledger.urls")),
    path("ledger/", include("equalization.payments.urls")),
    path("campaign/", include("equalization.campaign.urls")),
    path("losses/", include("equalization.losses.urls")),
    path("grids/", include("equalization.grids.urls")),
    path("wheeling/", include("equalization.wheeling.urls")),
    path("wheeling-parameters/", include("equalization.wheeling.parameters")),
    path("demonstration/", include("equalization.demonstration.urls")),
    path("notices/", NoticesView.as_view(), name="notices"),
    path("offers/", include("offers.urls")),
    path("offer-parameters/", include("offers.parameters.urls")),
    path("admin/", admin.site.urls),
]
