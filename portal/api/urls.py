from django.contrib.auth.decorators import login_not_required
from django.urls import URLPattern, include, path, re_path
from django.views.decorators.csrf import csrf_exempt
from django.views.generic import RedirectView

from portal.api import errors, views
from portal.api.auth import rate_limited
from portal.api.idempotency import once
from portal.api.root import api

_calls = api.urls
for _call in _calls[0]:
    assert isinstance(_call, URLPattern)
    # A token opens these, and a session does not.
    _call.callback = login_not_required(
        errors.naming_wrong_methods(rate_limited(once(_call.callback)))
    )
_pages = [
    path("", views.TokensView.as_view(), name="list"),
    path("<int:pk>/revoke/", views.RevokeView.as_view(), name="revoke"),
]

urlpatterns = [
    path("tokens/", include((_pages, "tokens"))),
    path(
        "api/v1/",
        login_not_required(RedirectView.as_view(pattern_name="api:openapi-view")),
        name="api-start",
    ),
    path("api/v1/", _calls),
    re_path("^api/", login_not_required(csrf_exempt(errors.not_found)), name="api-not-found"),
]
