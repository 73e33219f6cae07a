"""The servers' URLs, read for the settings. They hold passwords, so no error quotes them."""

from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

_IMPLICIT_TLS_PORT = 465


def server_url(env: environ.Env, name: str) -> str:
    url = str(env.str(name, default=""))
    if not url.startswith(("sqlite", "file")) and not _is_sound(url):
        raise ImproperlyConfigured(
            f"{name} is not a URL. In its password write # as %23, / as %2F, ? as %3F, [ as %5B and ] as %5D."
        )
    return url


def _is_sound(url: str) -> bool:
    try:
        parts = urlsplit(url)
        names_several_hosts = "," in parts.netloc.rpartition("@")[2]
        _ = names_several_hosts or parts.port
    except ValueError:
        return False
    return "@" not in parts.path + parts.fragment


def mail_settings(url: str) -> dict[str, Any]:
    """To django-environ `smtps://` means STARTTLS, which port 465 does not speak."""
    found: dict[str, Any] = environ.Env.email_url_config(url)
    if found["EMAIL_PORT"] == _IMPLICIT_TLS_PORT:
        found |= {"EMAIL_USE_SSL": True, "EMAIL_USE_TLS": False}
    return found


def verifying(broker_url: str) -> str:
    """Left to itself, kombu takes any certificate."""
    parts = urlsplit(broker_url)
    if parts.scheme != "rediss":
        return broker_url
    options = {"ssl_cert_reqs": "required", **dict(parse_qsl(parts.query))}
    return parts._replace(query=urlencode(options, safe="/")).geturl()
