"""The site's settings for tests and type checks, which must not touch the user's data folder."""

import atexit
import os
import tempfile

from tests.postgres import Postgres

_home = tempfile.TemporaryDirectory(prefix="pivotlab-tests-")
os.environ["PIVOTLAB_HOME"] = _home.name
os.environ.pop("DATABASE_URL", None)
# Tests run side by side, and would disturb each other's trials. See `tests.neighbour`.
os.environ["PIVOTLAB_TRUST_TIMINGS"] = "true"
if os.environ.get("PIVOTLAB_TEST_POSTGRES") == "1":
    POSTGRES = Postgres().__enter__()
    atexit.register(POSTGRES.__exit__)
    os.environ["DATABASE_URL"] = POSTGRES.url

from dss.settings import *  # noqa: E402, F403
from dss.settings import DATABASES, PIVOTLAB_HOME  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, as in production: threads cannot wait for each other on a database in memory.
    DATABASES["default"]["TEST"] = {"NAME": str(PIVOTLAB_HOME / "test.sqlite3")}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
