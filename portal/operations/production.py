"""What production cannot start without. The settings call it, so it imports nothing that needs them."""

from collections.abc import Iterator
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

SHORTEST_KEY = 50


def refuse_if_unfit(env: environ.Env) -> None:
    if faults := list(_faults(env)):
        raise ImproperlyConfigured("\n- ".join(["Perequa cannot start in production:", *faults]))


def _faults(env: environ.Env) -> Iterator[str]:
    key = env.str("SECRET_KEY", default="")
    if len(key) < SHORTEST_KEY or len(set(key)) < 10:
        yield f"SECRET_KEY must be {SHORTEST_KEY} random characters or more: `openssl rand -hex 32`."
    if not env.str("DATABASE_URL", default="").startswith(("postgres", "psql", "pgsql")):
        yield "DATABASE_URL must name a PostgreSQL database, as postgres://user:password@host/name."
    if not env.str("REDIS_URL", default="").startswith("redis"):
        yield "REDIS_URL must name a Redis server, as redis://host:6379/0."
    site = urlsplit(env.str("SITE_URL", default=""))
    if site.scheme != "https" or not site.hostname or site.path.strip("/"):
        yield "SITE_URL must be the portal's address, as https://host, with no path."
    if env.bool("DEBUG", default=False):
        yield "DEBUG must be off."
