"""What the commands that need the site's settings and database share."""

import os

# The management commands worth a line in the short help.
SITE_COMMANDS = {
    "serve": "Run the site and its workers until stopped.",
    "worker": "Run workers alone, for further machines.",
    "campaign": "Queue a benchmark run for each problem in FOLDER.",
    "history": "Export the site's trials as CSV, or import some.",
    "token": "Print a new API token for USERNAME.",
    "backup": "Write all the site's data to FILE, even while it runs.",
    "restore": "Replace the site's data with the backup in FILE.",
}


def use_site_settings() -> None:
    # Not setdefault: an installed command must not pick up some other project's settings.
    os.environ["DJANGO_SETTINGS_MODULE"] = "dss.settings"
