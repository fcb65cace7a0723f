"""Settings that need no configuration. docs/operations.md lists the variables that change them."""

from datetime import timedelta
from pathlib import Path

from dss.settings import environment
from dss.settings.environment import env, positive, switch
from solver.racing import machine

MEGABYTE = 10**6

PIVOTLAB_HOME = environment.home()
PIVOTLAB_WORKERS = positive("PIVOTLAB_WORKERS", machine.cores())
PIVOTLAB_PAGES_FIRST = switch("PIVOTLAB_PAGES_FIRST", True)
PIVOTLAB_TRIAL_BYTES = positive("PIVOTLAB_TRIAL_MB", 4000) * MEGABYTE
PIVOTLAB_MAX_TRIAL_SECONDS = positive("PIVOTLAB_MAX_TRIAL_SECONDS", 3600)
PIVOTLAB_MAX_UPLOAD_BYTES = positive("PIVOTLAB_MAX_UPLOAD_MB", 200) * MEGABYTE
# An upload, and the other fields of its form.
PIVOTLAB_MAX_REQUEST_BYTES = PIVOTLAB_MAX_UPLOAD_BYTES + 3 * MEGABYTE
PIVOTLAB_MAX_UNPACKED_BYTES = positive("PIVOTLAB_MAX_UNPACKED_MB", 1000) * MEGABYTE
PIVOTLAB_MAX_NONZEROS = positive("PIVOTLAB_MAX_NONZEROS", 20_000_000)
PIVOTLAB_MAX_NAME_LENGTH = positive("PIVOTLAB_MAX_NAME_LENGTH", 255)
PIVOTLAB_USER_STORAGE_BYTES = positive("PIVOTLAB_USER_STORAGE_MB", 2000) * MEGABYTE
PIVOTLAB_USER_QUEUED_TRIALS = positive("PIVOTLAB_USER_QUEUED_TRIALS", 20_000)
PIVOTLAB_UPLOADS_PER_HOUR = positive("PIVOTLAB_UPLOADS_PER_HOUR", 600)
# These two count by address, and a whole classroom may share one.
PIVOTLAB_SIGN_INS_PER_HOUR = positive("PIVOTLAB_SIGN_INS_PER_HOUR", 300)
PIVOTLAB_SIGN_UPS_PER_HOUR = positive("PIVOTLAB_SIGN_UPS_PER_HOUR", 100)
PIVOTLAB_SIGN_UP = switch("PIVOTLAB_SIGN_UP", True)
PIVOTLAB_LEASE = timedelta(seconds=positive("PIVOTLAB_LEASE_SECONDS", 20))
PIVOTLAB_STALL = timedelta(seconds=positive("PIVOTLAB_STALL_SECONDS", 20))

SECRET_KEY = environment.secret_key(PIVOTLAB_HOME)
DEBUG = switch("PIVOTLAB_DEBUG", False)
PIVOTLAB_HOSTS = environment.hosts() or ["localhost"]
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *PIVOTLAB_HOSTS]
DATABASES = {"default": environment.database(PIVOTLAB_HOME)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

PIVOTLAB_BEHIND_PROXY = switch("PIVOTLAB_BEHIND_PROXY", False)
if PIVOTLAB_BEHIND_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = switch("PIVOTLAB_HSTS_SUBDOMAINS", True)
    SECURE_HSTS_PRELOAD = switch("PIVOTLAB_HSTS_PRELOAD", False)
    # These warn of leaving those two off, which is the operator's choice.
    SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]

INSTALLED_APPS = [
    "dss.pages",
    "dss.jobs",
    "dss.accounts",
    "dss.problems",
    "dss.advice",
    "dss.answers",
    "dss.solves",
    "dss.solves.migrations.confirming",
    "dss.questions",
    "dss.runs",
    "dss.pictures",
    "dss.steps",
    "dss.reports",
    "dss.learning",
    "dss.scenarios",
    "dss.sharing",
    "dss.experiments",
    "dss.api",
    "dss.operations",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_htmx",
    "django_q",
    "ninja",
]
# Released databases name this app, of which only the migrations are left.
MIGRATION_MODULES = {"confirming": "dss.solves.migrations.confirming"}

MIDDLEWARE = [
    "dss.api.middleware.ApiMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "dss.accounts.middleware.SignInRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "dss.operations.middleware.SpreadsheetMiddleware",
    "dss.operations.middleware.RefusalsMiddleware",
    "dss.accounts.middleware.LimitsMiddleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "dss.urls"
FORM_RENDERER = "dss.pages.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [Path(__file__).resolve().parents[2] / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["dss.pages.filters", "dss.pages.tags"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "dss.accounts.context.site",
            ],
        },
    }
]

# Static files are served from where their packages keep them, so nothing has to be collected.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

# A comparison names each of its problems and runs, and an experiment may upload many files.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000
DATA_UPLOAD_MAX_NUMBER_FILES = 1000

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "problems:list"
# Browsers share cookies between ports, so the usual names would clash with other local sites.
SESSION_COOKIE_NAME = "pivotlab_session"
AXES_FAILURE_LIMIT = 10
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
AXES_CLIENT_IP_CALLABLE = "dss.accounts.limits.client_address"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False

globals().update(_mail := environment.mail())
PIVOTLAB_SENDS_MAIL = bool(_mail)
DEFAULT_FROM_EMAIL = env.str("PIVOTLAB_EMAIL_FROM", default="") or "pivotlab@localhost"
EMAIL_TIMEOUT = 20

USE_I18N = False
TIME_ZONE = environment.time_zone()

# What a wake-up call runs. Calls that wait in a database name it, so it must keep this path.
PIVOTLAB_WAKE_UP_TASK = "dss.runs.worker.work"
# Tasks are only wake-up calls (see dss.jobs.queue), so the cluster's own timeout and retry are
# set out of the way: the timeout would kill a long solve, and leases do the retrying.
_WEEK = 7 * 24 * 3600
Q_CLUSTER = {
    "name": "pivotlab",
    "orm": "default",
    "workers": PIVOTLAB_WORKERS,
    "queue_limit": 1,
    "poll": 0.1,
    "timeout": _WEEK,
    "retry": _WEEK + 60,
    "ack_failures": True,
    "save_limit": -1,
    "scheduler": False,
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s[%(process)d]: %(message)s"}
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "dss": {"level": "INFO"},
        "django": {"handlers": [], "level": "WARNING"},
        "waitress.queue": {"level": "ERROR"},  # it warns of every request that waits for a thread
    },
}
