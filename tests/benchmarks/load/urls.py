from django.contrib.auth.decorators import login_not_required
from django.http import HttpResponse
from django.urls import path

from portal import urls

urlpatterns = [
    path("empty/", login_not_required(lambda request: HttpResponse())),
    *urls.urlpatterns,
]
