from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps

from portal.translating import translate_with_django


class PortalConfig(AppConfig):
    name = "portal"
    default = True

    def ready(self) -> None:
        translate_with_django()


class AdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "portal.admin_site.AdminSite"
