"""Embedded by default; DATABASE_URL, REDIS_URL and EMAIL_URL each move one part to a real service."""

from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import django_stubs_ext
import environ
from csp.constants import NONE, SELF

from portal import addresses, folders

django_stubs_ext.monkeypatch()
_env = environ.Env()

DATA_DIR = folders.data_folder()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
DEMO = folders.is_demo(DATA_DIR)
PORT = _env.int("PORT", 8000)
PORTAL_URL = _env.str("PORTAL_URL", f"http://127.0.0.1:{PORT}").rstrip("/")

PORTAL_HOST = urlsplit(PORTAL_URL).hostname

DEBUG = False
SECRET_KEY = _env.str("SECRET_KEY", "") or folders.secret_key(DATA_DIR)
ENCRYPTION_KEYS = [key.strip() for key in _env.list("ENCRYPTION_KEYS", default=[])]
ALLOWED_HOSTS = [PORTAL_HOST, "127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = [PORTAL_URL]
CSRF_FAILURE_VIEW = "portal.views.errors.stale_form"
_BEHIND_TLS = PORTAL_URL.startswith("https:")
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _BEHIND_TLS
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _BEHIND_TLS
SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60 if _BEHIND_TLS else 0
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _BEHIND_TLS else None
SECURE_REDIRECT_EXEMPT = ["^health/$", "^metrics$"]
ALLAUTH_TRUSTED_PROXY_COUNT = _env.int("PROXIES", 1 if _BEHIND_TLS else 0)
CSRF_COOKIE_HTTPONLY = True
# Browsers share cookies between ports, so a demo beside a real installation needs its own name.
SESSION_COOKIE_NAME = "demo_session" if DEMO else "portal_session"
SESSION_COOKIE_AGE = round(_env.float("IDLE_MINUTES", 30) * 60)
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],
        "base-uri": [NONE],
        "object-src": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

PRODUCT_APPS = ["portal", "factors", "verification", "rating"]
INSTALLED_APPS = [
    *PRODUCT_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "crispy_forms",
    "crispy_bootstrap5",
    "django_filters",
    "django_tables2",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "portal.runtime.logs.request_log",
    "portal.runtime.metrics.count_requests",
    "portal.turns.announce_requests",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.auth.sessions.SessionRulesMiddleware",
    "portal.access.AccessMiddleware",
]
ROOT_URLCONF = "portal.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [folders.ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["portal.templatetags.portal", "crispy_forms.templatetags.crispy_forms_filters"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.views.frame.context",
            ],
        },
    }
]
CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"
DJANGO_TABLES2_TEMPLATE = "components/table.html"
STATIC_URL = "/static/"
STATICFILES_DIRS = [folders.ASSETS / "static"]
WHITENOISE_USE_FINDERS = True

USE_I18N = False
USE_TZ = True
TIME_ZONE = "UTC"
# For times that belong to no one tariff: the inbox, the trail and the demo's clock.
COMPANY_ZONE = ZoneInfo(_env.str("PORTAL_TIME_ZONE", "America/New_York"))


def _database(url: str) -> dict[str, Any]:
    if url:
        return addresses.database(url)
    return {
        "ENGINE": "portal.backends.sqlite3",
        "NAME": DATA_DIR / (folders.DEMO_DATABASE if DEMO else folders.REAL_DATABASE),
        "OPTIONS": {"init_command": "PRAGMA journal_mode=WAL", "transaction_mode": "IMMEDIATE", "timeout": 60},
    }


DATABASES = {"default": _database(_env.str("DATABASE_URL", ""))}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
# Sign-in limits are counted in the database, so that they hold across processes.
CACHES = {
    "default": {
        "BACKEND": "portal.runtime.database.Cache",
        "LOCATION": "portal_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}

MEDIA_ROOT = DATA_DIR / "files"
# Beside the files, so that keeping an upload links it and does not copy it.
SCRATCH_DIR = FILE_UPLOAD_TEMP_DIR = DATA_DIR / "scratch"
SCRATCH_DIR.mkdir(exist_ok=True)
FILE_UPLOAD_HANDLERS = ["portal.files.receiving.LimitedUploadHandler"]
# Reviewing all states posts two fields for each draft.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 25_000
FILE_UPLOAD_PERMISSIONS = 0o600
STORAGE_QUOTA_MB = _env.int("STORAGE_QUOTA_MB", 50 * 1024)
CLAMD_ADDRESS = _env.str("CLAMD_ADDRESS", "")


def _storage(url: str) -> dict[str, Any]:
    if not url:
        return {"BACKEND": "portal.files.storage.DurableStorage"}
    bucket = urlsplit(url)
    # Without a limit, a download would be held in memory whole.
    options = {"bucket_name": bucket.netloc, "location": bucket.path.strip("/"), "max_memory_size": 2**23}
    return {"BACKEND": "portal.files.s3.PromptStorage", "OPTIONS": options}


STORAGES = {
    "default": _storage(_env.str("S3_URL", "")),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

AUTH_USER_MODEL = "portal.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS: list[dict[str, Any]] = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "portal.auth.signin.Adapter"
ACCOUNT_FORMS = {
    "login": "portal.auth.signin.LoginForm",
    "reauthenticate": "portal.auth.signin.ReauthenticateForm",
    "change_password": "portal.auth.signin.ChangePasswordForm",
    "set_password": "portal.auth.signin.SetPasswordForm",
    "reset_password": "portal.auth.signin.ResetPasswordForm",
    "reset_password_from_key": "portal.auth.signin.ResetPasswordKeyForm",
}
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_SESSION_REMEMBER = True
MFA_ADAPTER = "portal.auth.signin.SecondFactorAdapter"
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_TOLERANCE = 1

OIDC_ISSUER = _env.str("OIDC_ISSUER", "")
OIDC_CLIENT_ID = _env.str("OIDC_CLIENT_ID", "")
OIDC_CLIENT_SECRET = _env.str("OIDC_CLIENT_SECRET", "")
OIDC_NAME = _env.str("OIDC_NAME", "your company account")
OIDC_TRUST_SECOND_FACTOR = _env.bool("OIDC_TRUST_SECOND_FACTOR", False)
SOCIALACCOUNT_ADAPTER = "portal.auth.provider.ProviderAdapter"
# A link and not a form, since the content security policy lets no form lead to another host.
SOCIALACCOUNT_LOGIN_ON_GET = True

DEFAULT_FROM_EMAIL = _env.str("EMAIL_FROM", "Factor Portal <portal@localhost>")
EMAIL_TIMEOUT = 60
SENDS_MAIL = bool(_env.str("EMAIL_URL", ""))
if SENDS_MAIL:
    vars().update(addresses.mail(_env.str("EMAIL_URL")))
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = DATA_DIR / "mail"

REDIS_URL = addresses.redis(_env.str("REDIS_URL", ""))
API_REQUESTS_PER_MINUTE = _env.int("API_REQUESTS_PER_MINUTE", 300)
METRICS_TOKEN = _env.str("METRICS_TOKEN", "")
SWEEP_SECONDS = _env.float("SWEEP_SECONDS", 60)

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "portal.runtime.logs.JsonFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "portal": {"level": _env.str("LOG_LEVEL", "WARNING").upper()},
        # A refused request is an answer, not a fault.
        "django.request": {"level": "ERROR"},
        "gunicorn.error": {"level": "WARNING", "handlers": [], "propagate": True},
        "gunicorn.access": {"level": "WARNING", "handlers": [], "propagate": False},
    },
}
