from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path

from portal.companies import views
from portal.companies.signin import CodeView, SignInView

urlpatterns = [
    path("", views.HomeView.as_view(), name="home"),
    path("login/", SignInView.as_view(), name="login"),
    path("login/code/", CodeView.as_view(), name="login-code"),
    path("logout/", login_not_required(LogoutView.as_view()), name="logout"),
    path("password/", views.PasswordView.as_view(), name="password"),
    path("guide/", views.GuideView.as_view(), name="guide"),
    path("audit/log.csv", views.AuditFileView.as_view(), name="audit-file"),
    path("audit/", views.AuditLogView.as_view(), name="audit"),
]
