"""What an operator can set, and what happens when it is wrong."""

import os
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import connection

from dss.settings import environment
from tests.dss.support import ROOT, pivotlab, same_database


@pytest.mark.parametrize(
    ("given", "password"),
    [
        *[(one, one) for one in ("a/b", "12/34", "a?b", "a#b", "a@b/c", "[a]", "a+b=", "a:b/c")],
        ("a%2Fb", "a/b"),
    ],
)
def test_a_password_in_a_url_may_hold_any_character(monkeypatch, tmp_path, given, password):
    monkeypatch.setenv("DATABASE_URL", f"postgresql://ada:{given}@db:6432/lp?sslmode=require")
    monkeypatch.setenv("PIVOTLAB_EMAIL_URL", f"smtp+tls://ada:{given}@mail")
    database, mail = environment.database(tmp_path), environment.mail()
    found = [database[key] for key in ("USER", "PASSWORD", "HOST", "PORT", "NAME")]
    assert (found, database["OPTIONS"]["sslmode"]) == (
        ["ada", password, "db", 6432, "lp"],
        "require",
    )
    assert (mail["EMAIL_HOST_PASSWORD"], mail["EMAIL_HOST"]) == (password, "mail")


@pytest.mark.parametrize(
    ("url", "port", "tls_at_once", "starttls"),
    [
        ("smtps://mail", 465, True, False),
        ("smtps://mail:2465", 2465, True, False),
        ("smtps://mail:587", 587, False, True),
        ("smtp+tls://mail", 587, False, True),
        ("smtp://mail", 25, False, False),
    ],
)
def test_the_kinds_of_mail_server(monkeypatch, url, port, tls_at_once, starttls):
    monkeypatch.setenv("PIVOTLAB_EMAIL_URL", url)
    mail = environment.mail()
    found = [mail.get(f"EMAIL_{name}", False) for name in ("PORT", "USE_SSL", "USE_TLS")]
    assert found == [port, tls_at_once, starttls]


@pytest.mark.parametrize(
    ("name", "value", "advice"),
    [
        ("PIVOTLAB_TIME_ZONE", "Europe/Athnes", "such as Europe/Athens"),
        ("PIVOTLAB_TIME_ZONE", "Europe", "the name of a zone"),
        ("PIVOTLAB_HOSTS", "https://lp.example.org", "without https://"),
        ("PIVOTLAB_HOSTS", "a, lp.example.org:8443", "or a port"),
        ("DATABASE_URL", "postgresql://ada:secret@db:port/lp", "must be like"),
        ("PIVOTLAB_EMAIL_URL", "smpt://ada:secret@mail", "must be like"),
    ],
)
def test_a_faulty_setting_is_named(monkeypatch, tmp_path, name, value, advice):
    monkeypatch.setenv(name, value)
    with pytest.raises(ImproperlyConfigured, match=f"{name}.*{advice}") as refusal:
        environment.time_zone(), environment.hosts(), environment.mail()
        environment.database(tmp_path)
    assert "secret" not in str(refusal.value)


def test_a_faulty_setting_takes_one_line(tmp_path):
    done = pivotlab(tmp_path, "serve", PIVOTLAB_TIME_ZONE="Mars/Olympus")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_hsts_preload_can_be_chosen(tmp_path):
    chosen = {"PIVOTLAB_BEHIND_PROXY": "true", "PIVOTLAB_HSTS_PRELOAD": "true"}
    assert "SECURE_HSTS_PRELOAD = True" in pivotlab(tmp_path, "diffsettings", **chosen).stdout


@pytest.mark.parametrize("is_there", [False, True])
def test_the_database_is_private_in_an_open_folder(monkeypatch, tmp_path, is_there):
    def connect():
        database = sqlite3.connect(tmp_path / "pivotlab.sqlite3")
        database.executescript("PRAGMA journal_mode=WAL; CREATE TABLE IF NOT EXISTS a (b)")
        return database

    monkeypatch.delenv("DATABASE_URL", raising=False)
    with closing(connect() if is_there else sqlite3.connect(":memory:")):
        for file in tmp_path.iterdir():
            file.chmod(0o644)
        environment.database(tmp_path)
        with closing(connect()):
            assert [file.stat().st_mode & 0o777 for file in tmp_path.iterdir()] == [0o600] * 3


@pytest.mark.postgres
@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_that_is_not_in_utf8_is_refused(transactional_db, tmp_path, encoding):
    name = encoding.lower()
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
    server = same_database()["DATABASE_URL"].rpartition("/")[0]
    done = pivotlab(tmp_path, "worker", DATABASE_URL=f"{server}/{name}")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f"encoding {encoding}, and PivotLab needs UTF8" in done.stderr


def compose():
    for command in (["docker", "compose"], ["docker-compose"]):
        with suppress(OSError, subprocess.CalledProcessError):
            subprocess.run([*command, "version"], capture_output=True, check=True)
            return command
    return pytest.skip("Docker Compose is not installed")


def test_compose_hands_every_setting_to_the_site_and_the_workers(tmp_path):
    chosen = {
        "PIVOTLAB_SECRET_KEY": "key",
        "PIVOTLAB_SIGN_UP": "false",
        "PIVOTLAB_MAX_UPLOAD_MB": "2000",
        "PIVOTLAB_WORKERS": "3",
    }
    lines = [f"{name}={value}" for name, value in chosen.items()]
    (tmp_path / ".env").write_text("\n".join([*lines, "POSTGRES_PASSWORD=a/b%41", ""]))
    shutil.copy(ROOT / "compose.yaml", tmp_path)
    config = subprocess.run(
        [*compose(), "config"],
        cwd=tmp_path,
        env={name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ},
        capture_output=True,
        check=True,
    )
    listing = config.stdout.decode().partition("\nvolumes:")[0] + "\n"
    services = dict(re.findall(r"^  (\w+):\n((?:    .*\n)+)", listing, re.MULTILINE))
    assert "POSTGRES_PASSWORD: a/b%41" in services["database"]
    for name in ("site", "worker"):
        given = dict(re.findall(r"""(\w+): ['"]?([^'"\n]*)""", services[name]))
        assert given.items() >= (chosen | {"PGPASSWORD": "a/b%41"}).items()
