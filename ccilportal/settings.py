"""One set of settings for every way of running. docs/operations.md lists the variables."""

from typing import Any
from urllib.parse import urlsplit

import environ

from ccilportal import home, production

env = environ.Env()
HOME = home.folder()
ASSETS = home.PACKAGE.parent if home.IN_CHECKOUT else home.PACKAGE

DEBUG = env.bool("CCILPORTAL_DEBUG", default=False)
PRODUCTION = env.bool("CCILPORTAL_PRODUCTION", default=False)
if PRODUCTION:
    production.check(debug=DEBUG)
    vars().update(production.SETTINGS)
SECRET_KEY = home.key("secret_key")
SEAL_KEYS = home.key("seal_keys").split(",")
SIGNING_KEYS = home.key("signing_keys").split(",")
ALLOWED_HOSTS = env.list("CCILPORTAL_HOSTS", default=["127.0.0.1", "localhost"])

INSTALLED_APPS = [
    "ccilportal.site",
    "defaults",
    "auctions",
    "ccilportal.risk",
    "ccilportal.funds",
    "ccilportal.market",
    "ccilportal.members",
    "ccilportal.core",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
    "ninja",
    "template_partials",
]
MIDDLEWARE = [
    "ccilportal.logs.middleware",
    "django.middleware.security.SecurityMiddleware",
    "ccilportal.site.headers.security_headers",
    "auctions.views.polls.middleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "ccilportal.site.door.Door",
    "ccilportal.site.sending.middleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "ccilportal.site.accounts.sessions.idle_time_out",
    "ccilportal.core.access_log.middleware",
    "ccilportal.core.downloads.middleware",
]
ROOT_URLCONF = "ccilportal.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["ccilportal.core.tags", "template_partials.templatetags.partials"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.messages.context_processors.messages",
                "ccilportal.site.navigation.navigation",
            ],
        },
    }
]
FORM_RENDERER = "ccilportal.core.forms.renderer.Renderer"
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True

DATABASES: dict[str, dict[str, Any]] = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": HOME / home.SQLITE,
        "CONN_MAX_AGE": 600,
        "CONN_HEALTH_CHECKS": True,
    }
}
if env.str("DATABASE_URL", default=""):
    DATABASES["default"] |= env.db_url("DATABASE_URL")
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # SQLite has no row locks. A transaction that takes the write lock at once stands in for them.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL",
    }
else:  # This end, too, must find out soon if the other has gone.
    DATABASES["default"]["OPTIONS"] = {
        **{"connect_timeout": 5, "tcp_user_timeout": 25_000},
        **{"keepalives_idle": 10, "keepalives_interval": 5, "keepalives_count": 3},
        **DATABASES["default"].get("OPTIONS", {}),
    }
DATABASE_LIMITS = {"lock_timeout": "20s", "idle_in_transaction_session_timeout": "30s"}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "core.Person"
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 12},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
SESSION_COOKIE_AGE = 16 * 60 * 60
SESSION_EXPIRE_AT_BROWSER_CLOSE = CSRF_COOKIE_HTTPONLY = True
CSRF_FAILURE_VIEW = "ccilportal.site.sending.stale_token"
IDLE_MINUTES = env.int("CCILPORTAL_IDLE_MINUTES", default=30)
REQUESTS_A_SECOND = env.float("CCILPORTAL_REQUESTS_A_SECOND", default=20)
PROXIES = env.int("CCILPORTAL_PROXIES", default=int(PRODUCTION))
LINKS_BY_MAIL = env.str("EMAIL_URL", default="").startswith("smtp")
# A form with a row for each of 500 members has more fields than Django allows by default.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

LANGUAGE_CODE = "en-in"
USE_I18N = False
TIME_ZONE = "Asia/Kolkata"

PORTAL_URL = env.str("CCILPORTAL_URL", default="http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS.append(urlsplit(PORTAL_URL).hostname)
DEFAULT_FROM_EMAIL = env.str("CCILPORTAL_MAIL_FROM", default="ccilportal <no-reply@localhost>")
EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
EMAIL_FILE_PATH = HOME / "mail"
EMAIL_TIMEOUT = 10
if env.str("EMAIL_URL", default=""):
    vars().update({k: v for k, v in env.email_url("EMAIL_URL").items() if v})

REDIS_URL = env.str("REDIS_URL", default="")
SENTINEL_MASTER = env.str("CCILPORTAL_SENTINEL_MASTER", default="mymaster")
METRICS_TOKEN = env.str("CCILPORTAL_METRICS_TOKEN", default="")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "ccilportal.logs.Json"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "ccilportal": {"level": env.str("CCILPORTAL_LOG_LEVEL", default="WARNING").upper()},
    },
}
