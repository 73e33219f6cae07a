from typing import Any

from django.contrib import admin
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

# Django's Italian puts a masculine article before any noun. The catalog rewords these.
gettext_noop("The {name} “{obj}” was added successfully.")
gettext_noop("The {name} “{obj}” was changed successfully.")
# And it lacks these.
gettext_noop("Model name")
gettext_noop("Add link")
gettext_noop("Change or view list link")


class AdminSite(admin.AdminSite):
    """Companies and users only. Declarations, tariffs and results are not registered here."""

    site_header = _("Perequa administration")
    site_title = "Perequa"
    enable_nav_sidebar = False
    index_title = _("Companies and users")

    def login(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        """Everyone signs in at the portal's own page."""
        if request.user.is_authenticated and not self.has_permission(request):
            raise PermissionDenied
        return redirect_to_login(request.GET.get("next") or reverse("admin:index"))

    def password_change(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> Any:
        """The portal's own page also writes the audit log."""
        return redirect("password")
