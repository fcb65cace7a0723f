"""What the site takes from its machine: variables, the data folder and the secret key."""

import os
import re
import secrets
import tempfile
import zoneinfo
from collections.abc import Callable
from contextlib import suppress
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import quote

import environ
from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path

env = environ.Env()
_WELL_FORMED = re.compile(r"[\w+]+://([^/?#\[\]]*@)?[^/?#@]*(/[^?#@]*(\?.*)?)?")


def positive(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not text.isdecimal() or int(text) == 0:
        raise ImproperlyConfigured(f"{name} must be a whole number above zero, not {text!r}")
    return int(text)


def switch(name: str, default: bool) -> bool:
    words = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
    text = os.environ.get(name, "").strip() or str(default)
    if text.lower() not in words:
        raise ImproperlyConfigured(f"{name} must be true or false, not {text!r}")
    return words[text.lower()]


def hosts() -> list[str]:
    names = os.environ.get("PIVOTLAB_HOSTS", "").replace(",", " ").split()
    for name in names:
        if re.search(r"/|:\d+$", name):
            raise ImproperlyConfigured(
                "PIVOTLAB_HOSTS must hold names such as lp.example.org, without https:// or a port,"
                f" not {name!r}"
            )
    return names


def time_zone() -> str:
    name = os.environ.get("PIVOTLAB_TIME_ZONE", "").strip() or "UTC"
    if name != "UTC" and name not in (zones := zoneinfo.available_timezones()):
        [example] = get_close_matches(name.title(), zones, n=1) or ["Europe/Athens"]
        raise ImproperlyConfigured(
            f"PIVOTLAB_TIME_ZONE must be the name of a zone, such as {example}, not {name!r}"
        )
    return name


def mail() -> dict[str, Any]:
    """Django's settings for the mail server, if one is named."""
    if not os.environ.get("PIVOTLAB_EMAIL_URL"):
        return {}
    config = _parsed("PIVOTLAB_EMAIL_URL", env.email_url_config, "smtps://user:password@host")
    # django-environ takes smtps for STARTTLS, which only a server on these two ports expects.
    is_smtps = os.environ["PIVOTLAB_EMAIL_URL"].strip().lower().startswith("smtps:")
    if is_smtps and config["EMAIL_PORT"] not in (25, 587):
        config |= {"EMAIL_USE_TLS": False, "EMAIL_USE_SSL": True}
    usual = 465 if config.get("EMAIL_USE_SSL") else 587 if config.get("EMAIL_USE_TLS") else 25
    return config | {"EMAIL_PORT": config["EMAIL_PORT"] or usual}


def _parsed(name: str, parse: Callable[[str], dict[str, Any]], example: str) -> dict[str, Any]:
    """A variable's URL, whose password may have characters that a URL would have to escape."""
    url = os.environ[name].strip()
    if not _WELL_FORMED.fullmatch(url) and (
        parts := re.fullmatch(r"(.*?://[^:/]*:)(.*)(@.*)", url)
    ):
        url = parts[1] + quote(parts[2], safe="%") + parts[3]
    try:
        return parse(url)
    except (ValueError, ImproperlyConfigured):
        # The library's own message could show a part of the password.
        raise ImproperlyConfigured(f"{name} must be like {example}") from None


def home() -> Path:
    folder = Path(os.environ.get("PIVOTLAB_HOME") or user_data_path("pivotlab")).expanduser()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"PIVOTLAB_HOME cannot be used: {error}") from error
    return folder.resolve()


def secret_key(folder: Path) -> str:
    if key := os.environ.get("PIVOTLAB_SECRET_KEY"):
        return key
    path = folder / "secret-key"
    try:
        if not path.exists():
            # Linked into place whole, so that processes which start together agree on one key.
            with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
                print(secrets.token_urlsafe(50), file=draft, flush=True)
                os.link(draft.name, path)
        return path.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(f"the secret key cannot be kept: {error}") from error


def database(folder: Path) -> dict[str, Any]:
    config: dict[str, Any] = {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": folder / "pivotlab.sqlite3",
    }
    if url := os.environ.get("DATABASE_URL", "").strip():
        if not url.startswith(("postgres://", "postgresql://", "sqlite://")):
            raise ImproperlyConfigured("DATABASE_URL must start with postgresql:// or sqlite://")
        config = _parsed("DATABASE_URL", env.db_url_config, "postgresql://user:password@host/name")
    if config["ENGINE"].endswith("sqlite3"):
        _make_private(Path(config["NAME"]))
        # Without IMMEDIATE, a transaction that reads and then writes fails instead of waiting.
        config["OPTIONS"] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL",
        }
    else:
        if not find_spec("psycopg"):
            raise ImproperlyConfigured("PostgreSQL needs the extra: install 'pivotlab[postgres]'")
        # A database that has vanished from the network must be an error soon, not a wait.
        patience = {"connect_timeout": 10, "tcp_user_timeout": 30_000, "keepalives_idle": 20}
        config["OPTIONS"] = patience | config.get("OPTIONS", {})
    return config | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}


def _make_private(database: Path) -> None:
    """Its folder may be open to all. SQLite gives its further files the mode of the first."""
    if database.name == ":memory:":
        return
    with suppress(OSError):  # it exists, or connecting will say what is wrong
        database.touch(mode=0o600, exist_ok=False)
    for suffix in ("", "-wal", "-shm"):
        with suppress(OSError):
            file = Path(f"{database}{suffix}")
            file.chmod(file.stat().st_mode & 0o700)
