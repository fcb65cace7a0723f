"""The site's settings for tests and type checks, which must not touch the user's data folder."""

import os
import tempfile

_home = tempfile.TemporaryDirectory(prefix="pivotlab-tests-")
os.environ["PIVOTLAB_HOME"] = _home.name

from dss.settings import *  # noqa: E402, F403
from dss.settings import DATABASES, PIVOTLAB_HOME  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, as in production: threads cannot wait for each other on a database in memory.
    DATABASES["default"]["TEST"] = {"NAME": str(PIVOTLAB_HOME / "test.sqlite3")}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
