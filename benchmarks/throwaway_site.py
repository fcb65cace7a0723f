"""Importing this sets Django up on an empty, temporary database, as the tests do.

It is SQLite, or a private PostgreSQL on loopback if PIVOTLAB_TEST_POSTGRES is 1.
"""

import logging
import os

import django
from django.core.management import call_command

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()
logging.disable(logging.INFO)
call_command("migrate", verbosity=0)
