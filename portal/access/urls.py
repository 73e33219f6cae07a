from django.urls import path

from portal.access import views

app_name = "access"
urlpatterns = [
    path("password/forgotten/", views.ForgottenPasswordView.as_view(), name="forgotten"),
    path("password/set/<uidb64>/<token>/", views.SetPasswordView.as_view(), name="set-password"),
    path("second-factor/", views.SecondFactorView.as_view(), name="second-factor"),
]
