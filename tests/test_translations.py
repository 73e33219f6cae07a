import gettext
import re
import shutil
import subprocess
import sys

from babel.messages.pofile import read_po

from tests.support.programs import ROOT, require

CATALOG = "portal/locale/it/LC_MESSAGES/django.po"


def messages(root=ROOT):
    with (root / CATALOG).open("rb") as file:
        return [message for message in read_po(file) if message.id]


def forms(text):
    return list(text) if isinstance(text, tuple) else [text]


def placeholders(text):
    return set(re.findall(r"\{\w+\}|%\(\w+\)[sd]", text))


def test_every_message_is_translated_with_its_placeholders():
    for message in messages():
        assert not message.fuzzy, message.id
        for english, italian in zip(forms(message.id), forms(message.string), strict=True):
            assert italian, english
            assert placeholders(italian) == placeholders(english), english


def test_the_compiled_catalog_is_current():
    with (ROOT / CATALOG).with_suffix(".mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    for message in messages():
        if message.pluralizable:
            assert compiled.ngettext(*message.id, 2) == message.string[1]
        else:
            found = (
                compiled.pgettext(message.context, message.id)
                if message.context
                else compiled.gettext(message.id)
            )
            assert found == message.string


def test_the_catalog_has_every_message_of_the_source(tmp_path):
    require("xgettext")
    for name in ("portal", "equalization", "offers", "templates"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "manage.py", tmp_path)
    command = [
        sys.executable,
        "manage.py",
        "makemessages",
        "--locale=it",
        "--no-obsolete",
        "--settings=portal.settings",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert {message.id for message in messages(tmp_path)} == {message.id for message in messages()}
