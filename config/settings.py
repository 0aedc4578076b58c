"""Settings. Everything an operator may change comes from the environment; docs/operations.md lists it."""

from datetime import timedelta
from pathlib import Path

import django_stubs_ext
import environ

django_stubs_ext.monkeypatch()
env = environ.Env()

BASE_DIR = Path(__file__).resolve().parent.parent

DESK_DEMO = env.str("DESK_MODE", "live") == "demo"
DESK_HOME = Path(env.str("DESK_DATA_DIR", str(BASE_DIR / ".data"))) / ("demo" if DESK_DEMO else "live")
DESK_PORT = env.int("DESK_PORT", 8000)
DESK_URL = env.str("DESK_URL", f"http://127.0.0.1:{DESK_PORT}").rstrip("/")
DESK_EXCHANGE = env.str("DESK_EXCHANGE", "the Exchange")
DESK_PHONE = env.str("DESK_PHONE", "")

# Service targets: staff are reminded at the first figure, and the CRO is told at the second.
DESK_ASSIGN_REMIND = timedelta(seconds=env.int("DESK_ASSIGN_REMIND_SECONDS", 120))
DESK_ASSIGN_TARGET = timedelta(seconds=env.int("DESK_ASSIGN_TARGET_SECONDS", 300))
DESK_DECIDE_REMIND = timedelta(seconds=env.int("DESK_DECIDE_REMIND_SECONDS", 900))
DESK_DECIDE_TARGET = timedelta(seconds=env.int("DESK_DECIDE_TARGET_SECONDS", 1800))
DESK_FORM_REMIND = timedelta(seconds=env.int("DESK_FORM_REMIND_SECONDS", 300))
DESK_TIMERS_STALE = timedelta(seconds=env.int("DESK_TIMERS_STALE_SECONDS", 20))
DESK_PAYMENT_TERM_DAYS = env.int("DESK_PAYMENT_TERM_DAYS", 30)
DESK_ATTACHMENT_BYTES = env.int("DESK_ATTACHMENT_MB", 10) * 1024 * 1024

SECRET_KEY = env.str("SECRET_KEY", "to be generated")
DEBUG = False
ALLOWED_HOSTS = ["127.0.0.1", "localhost"]

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "pgtrigger",
    "desk.core",
    "desk.audit",
    "desk.accounts",
    "desk.notices",
    "desk.deadlines",
    "desk.market",
    "desk.feeds",
    "desk.billing",
    "desk.cases",
    "desk.runtime",
]

MIDDLEWARE = [
    "desk.core.middleware.stamp_receipt",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
        "object-src": ["'none'"],
    }
}

ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"
FORM_RENDERER = "desk.core.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["desk.core.templatetags.figures"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "desk.core.navigation.context",
            ],
        },
    }
]

DATABASES = {"default": env.db("DATABASE_URL", "postgres:///desk")}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = "accounts:sign_in"
LOGIN_REDIRECT_URL = "home"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]

USE_TZ = True
USE_I18N = False
TIME_ZONE = "UTC"

STATIC_URL = "/static/"
STATICFILES_DIRS = [BASE_DIR / "static"]
WHITENOISE_USE_FINDERS = True

# With no EMAIL_URL, mail is written to files in DESK_MAIL_DIR.
DESK_MAIL_DIR = None if env.str("EMAIL_URL", "") else DESK_HOME / "mail"
if DESK_MAIL_DIR is None:
    vars().update(env.email("EMAIL_URL"))
EMAIL_TIMEOUT = env.int("DESK_MAIL_TIMEOUT_SECONDS", 10)
DEFAULT_FROM_EMAIL = env.str("DESK_MAIL_FROM", "Error Trade Desk <desk@localhost>")

CELERY_BROKER_URL = env.str("REDIS_URL", "")
CELERY_BEAT_SCHEDULE = {
    name: {"task": name, "schedule": seconds, "options": {"expires": 10}}
    for name, seconds in {
        "desk.deadlines.tasks.sweep": 1,
        "desk.notices.tasks.send_mail": 1,
        "desk.cases.tasks.match_descriptions": 5,
    }.items()
}
