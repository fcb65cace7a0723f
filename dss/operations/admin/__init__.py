from importlib import import_module

from django.contrib import admin
from django_q.models import Failure, OrmQ, Schedule, Success

# Importing them registers their pages.
from dss.operations.admin import campaigns, queue, records, users, versions  # noqa: F401

admin.site.site_header = admin.site.site_title = "PivotLab administration"
admin.site.enable_nav_sidebar = False  # the lists of trials need the width

# The Schedule page can call any importable function, and the others show only wake-up calls.
import_module("django_q.admin")
admin.site.unregister([Schedule, Success, Failure, OrmQ])
