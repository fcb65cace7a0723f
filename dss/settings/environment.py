"""What the site takes from its machine: variables, the data folder and the secret key."""

import os
import secrets
import tempfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path

env = environ.Env()


def positive(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or int(text) == 0:
        raise ImproperlyConfigured(f"{name} must be a whole number above zero, not {text!r}")
    return int(text)


def switch(name: str, default: bool) -> bool:
    words = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
    text = os.environ.get(name) or str(default)
    if text.lower() not in words:
        raise ImproperlyConfigured(f"{name} must be true or false, not {text!r}")
    return words[text.lower()]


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
    if url := os.environ.get("DATABASE_URL"):
        if not url.startswith(("postgres://", "postgresql://", "sqlite://")):
            raise ImproperlyConfigured("DATABASE_URL must start with postgresql:// or sqlite://")
        config = env.db_url_config(url)
    if config["ENGINE"].endswith("sqlite3"):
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
