"""Settings. With no environment variables the portal runs alone, on SQLite."""

from datetime import timedelta
from pathlib import Path
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from csp.constants import NONE, SELF
from platformdirs import user_data_path

from portal.file_settings import *  # noqa: F403
from portal.operations.production import refuse_if_unfit
from portal.operations.servers import mail_settings, server_url, verifying
from portal.secret_key import stored_secret_key

django_stubs_ext.monkeypatch()  # Lets generic views and admin classes take type arguments.

env = environ.Env()

PRODUCTION = env.bool("PEREQUA_PRODUCTION", default=False)
if PRODUCTION:
    refuse_if_unfit(env)

BASE_DIR = Path(__file__).resolve().parent.parent
# A wheel has its templates and static files within `portal`, and must not write beside them.
_IS_CHECKOUT = not (BASE_DIR / "portal" / "templates").is_dir()
DATA_DIR = Path(
    env.str("PEREQUA_DATA_DIR", default="")
    or (BASE_DIR / "var" if _IS_CHECKOUT else user_data_path("perequa", appauthor=False))
).expanduser()

SECRET_KEY = env.str("SECRET_KEY", default="") or stored_secret_key(DATA_DIR)
DEBUG = env.bool("DEBUG", default=False)
# The portal's address, for the links in e-mails.
SITE_URL = env.str("SITE_URL", default="http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = env.list(
    "ALLOWED_HOSTS",
    default=[urlsplit(SITE_URL).hostname] if PRODUCTION else ["localhost", "127.0.0.1", "[::1]"],
)
# How many proxies stand in front, and how long the nearest waits for an answer.
PROXY_COUNT = env.int("PROXY_COUNT", default=0)
REQUEST_SECONDS = env.float("REQUEST_SECONDS", default=60)
METRICS_TOKEN = env.str("METRICS_TOKEN", default="")
API_CALLS_A_MINUTE = env.int("API_CALLS_A_MINUTE", default=600)

INSTALLED_APPS = [
    "portal",
    "portal.access",
    "portal.api",
    "portal.chain",
    "portal.companies",
    "portal.jobs",
    "portal.layouts",
    "portal.notices",
    "portal.once",
    "portal.operations",
    "portal.tables",
    "equalization.advances",
    "equalization.billing",
    "equalization.campaign",
    "equalization.deadlines",
    "equalization.grids",
    "equalization.ledger",
    "equalization.losses",
    "equalization.payments",
    "equalization.declarations",
    "equalization.settlement",
    "equalization.review",
    "equalization.wheeling",
    "equalization.demonstration",
    "offers",
    "portal.apps.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "bootstrap_italia_template",
    "crispy_forms",
    "crispy_bootstrap5",
    "django_filters",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "django_tables2",
    "ninja",
]

DECLARATION_KINDS = ["equalization.declarations.revenue.Revenue", "equalization.losses.kind.Losses"]
AGENDAS = ["equalization.agenda.tasks", "offers.agenda.tasks"]
API_ROUTERS = ["equalization.api.router", "offers.api.router"]

MIDDLEWARE = [
    "portal.operations.probes.ProbeMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "portal.logs.RequestLogMiddleware",
    "csp.middleware.CSPMiddleware",
    "portal.once.middleware.OnceMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "portal.access.signin.SignInRequiredMiddleware",
    "portal.access.middleware.SessionRulesMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
    "portal.deadline.DeadlineMiddleware",
]

ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"] if _IS_CHECKOUT else [],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["django.templatetags.i18n", "portal.templatetags.portal"],
        },
    }
]

if server_url(env, "DATABASE_URL"):
    DATABASES = {"default": env.db_url("DATABASE_URL")}
else:
    DATABASES = {
        "default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "perequa.sqlite3"}
    }
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # Web and worker threads share the file: writers queue at the start of a transaction,
    # which also stands in for the row locks that SQLite lacks.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL;",
    }
elif PRODUCTION:
    DATABASES["default"].update(CONN_MAX_AGE=600, CONN_HEALTH_CHECKS=True)
    DATABASES["default"]["OPTIONS"] = {
        "connect_timeout": 5,
        # A host that dies without closing its connection must not keep its locks.
        "options": "-c idle_in_transaction_session_timeout=120s",
        **DATABASES["default"].get("OPTIONS", {}),
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = server_url(env, "REDIS_URL")
EMBEDDED_WORKER = not REDIS_URL
CELERY_BROKER_URL = verifying(REDIS_URL) or "memory://localhost/"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, object] = {"polling_interval": 0.05}
if REDIS_URL:
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "global_keyprefix": env.str("REDIS_KEY_PREFIX", default="perequa:"),
        "socket_connect_timeout": 2,
        "socket_timeout": 5,
        "max_retries": 0,
    }
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None  # A worker outlasts any outage.
CELERY_TASK_IGNORE_RESULT = True  # The job row holds the outcome.
CELERY_TASK_PUBLISH_RETRY = False  # The sweeper retries, so a page never waits for the broker.
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1  # A short job must not wait behind a long one.
# A worker that is given no --queues serves them all. portal/jobs/lanes.py says what goes where.
CELERY_TASK_QUEUES = {name: {"routing_key": name} for name in ("celery", "long", "mail")}
JOB_SWEEP_SECONDS = env.float("JOB_SWEEP_SECONDS", default=15)
JOB_RESEND_SECONDS = env.float("JOB_RESEND_SECONDS", default=20)
JOB_DEAD_SECONDS = env.float("JOB_DEAD_SECONDS", default=120)
CELERY_BEAT_SCHEDULE = {
    "sweep": {
        "task": "portal.jobs.tasks.sweep",
        "schedule": JOB_SWEEP_SECONDS,
        "options": {"time_limit": 600, "expires": max(60, JOB_SWEEP_SECONDS)},
    }
}
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"  # In memory: a sweep has no past to remember.

SENDS_MAIL = bool(server_url(env, "EMAIL_URL"))
if SENDS_MAIL:
    vars().update(mail_settings(env.str("EMAIL_URL")))
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", default="perequa@localhost")

AUTH_USER_MODEL = "companies.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ["UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword"]
]
if PRODUCTION:
    AUTH_PASSWORD_VALIDATORS.append({"NAME": "portal.access.backends.NotTheDemonstrations"})
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "login"
AUTHENTICATION_BACKENDS = ["portal.access.backends.LockOut", "portal.access.backends.Backend"]
PASSWORD_RESET_TIMEOUT = 3 * 24 * 3600  # For invitations too.
SESSION_COOKIE_AGE = env.int("IDLE_MINUTES", default=30) * 60  # Each use starts it again.
SESSION_EXPIRE_AT_BROWSER_CLOSE = True

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
# Both together: an office shares an address, and a stranger must not keep an account's owner out.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "portal.addresses.client_network"
AXES_USERNAME_CALLABLE = "portal.access.lockout.username_tried"
AXES_LOCKOUT_CALLABLE = "portal.access.lockout.locked_out"
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "code", "interrupted"]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = False
OTP_TOTP_ISSUER = "Perequa"
OTP_TOTP_THROTTLE_FACTOR = OTP_STATIC_THROTTLE_FACTOR = 0  # Wrong codes count towards the lock-out.

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [
            SELF,
            "data:",
        ],  # Bootstrap's ticks and arrows, and the second factor's QR code.
        "font-src": [SELF, "data:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}
if PRODUCTION:
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    CSRF_TRUSTED_ORIGINS = [SITE_URL]

LANGUAGE_COOKIE_AGE = 365 * 24 * 3600

STATIC_URL = "static/"
STATICFILES_DIRS = [BASE_DIR / "static"] if _IS_CHECKOUT else []
WHITENOISE_USE_FINDERS = True  # No collectstatic step.

# Without JavaScript a whole section is one form. A test checks that the largest fits.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 2000
DATA_UPLOAD_MAX_NUMBER_FILES = 500

CRISPY_ALLOWED_TEMPLATE_PACKS = ["bootstrap5"]
CRISPY_TEMPLATE_PACK = "bootstrap5"
DJANGO_TABLES2_TEMPLATE = "portal/listing.html"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
        "json": {"()": "portal.logs.Formatter"},
    },
    "handlers": {
        "console": {
            "class": "logging.StreamHandler",
            "formatter": "json" if PRODUCTION else "plain",
        }
    },
    "root": {
        "handlers": ["console"],
        "level": env.str("LOG_LEVEL", default="INFO" if PRODUCTION else "WARNING").upper(),
    },
    "loggers": {
        "waitress.queue": {"level": "ERROR"},
        # These repeat what the portal's own lines say.
        "axes": {"level": "ERROR"},
        "celery": {"level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "fontTools": {"level": "WARNING"},
    },
}
