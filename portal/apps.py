from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps
from django.utils import formats, translation

from portal.text import translator


class PortalConfig(AppConfig):
    name = "portal"
    default = True

    def ready(self) -> None:
        translator.gettext = translation.gettext
        translator.language = lambda: translation.get_language() or "en"
        translator.day = formats.date_format


class AdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "portal.admin_site.AdminSite"
