from django.utils import formats, translation

from portal.text import translator


def translate_with_django() -> None:
    translator.gettext = translation.gettext
    translator.language = lambda: translation.get_language() or "en"
    translator.day = formats.date_format
