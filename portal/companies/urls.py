"""The routes that have no namespace. Their views are above this package, but a released program includes them from here."""

from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path

from portal import audit_log, home
from portal.access.signin import CodeView, SignInView
from portal.access.views import PasswordView

urlpatterns = [
    path("", home.HomeView.as_view(), name="home"),
    path("login/", SignInView.as_view(), name="login"),
    path("login/code/", CodeView.as_view(), name="login-code"),
    path("logout/", login_not_required(LogoutView.as_view()), name="logout"),
    path("password/", PasswordView.as_view(), name="password"),
    path("guide/", home.GuideView.as_view(), name="guide"),
    path("audit/log.csv", audit_log.AuditFileView.as_view(), name="audit-file"),
    path("audit/", audit_log.AuditLogView.as_view(), name="audit"),
]
