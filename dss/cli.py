"""The `pivotlab` command."""

import os
import sys
from importlib import import_module
from importlib.metadata import version

# Modules of dss.commands, with `add_arguments(parser)` and `handle(options)`.
FILE_COMMANDS = {
    "solve": "Solve the problem in FILE once.",
    "study": "Compare many combinations of methods on FILE.",
    "recommend": "Predict the fastest combinations for FILE, without solving it.",
}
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


def main() -> None:
    arguments = sys.argv[1:]
    if len(arguments) == 2 and arguments[0] == "help" and arguments[1] in FILE_COMMANDS:
        arguments = [arguments[1], "--help"]
    if arguments in ([], ["-h"], ["--help"]):
        print(_usage())
    elif arguments == ["--version"]:
        print(version("pivotlab"))
    elif arguments[0] in FILE_COMMANDS:
        name, *rest = arguments
        sys.exit(import_module("dss.commands.base").run(name, FILE_COMMANDS[name], rest))
    else:
        _manage(arguments)


def use_site_settings() -> None:
    # Not setdefault: an installed command must not pick up some other project's settings.
    os.environ["DJANGO_SETTINGS_MODULE"] = "dss.settings"


def _usage() -> str:
    commands = [f"  {name:<10} {text}" for name, text in (SITE_COMMANDS | FILE_COMMANDS).items()]
    return "\n".join(
        [
            "usage: pivotlab COMMAND [options]\n",
            *commands,
            "\n`pivotlab COMMAND --help` explains one. `pivotlab help` lists Django's commands.",
        ]
    )


def _manage(arguments: list[str]) -> None:
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    use_site_settings()
    try:
        import_module("dss.settings")
    except ImproperlyConfigured as error:
        print(f"pivotlab: {error}", file=sys.stderr)
        sys.exit(2)
    execute_from_command_line(["pivotlab", *arguments])
