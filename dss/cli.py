"""The `pivotlab` command."""

import io
import sys
from importlib import import_module
from importlib.metadata import version

from dss.commands.site import SITE_COMMANDS, use_site_settings

# Modules of dss.commands, with `add_arguments(parser)` and `handle(options)`.
FILE_COMMANDS = {
    "solve": "Solve the problem in FILE once.",
    "sweep": "Show how the optimum of FILE changes with an input.",
    "repair": "Find the least that has to give for FILE to have a plan.",
    "study": "Compare many combinations of methods on FILE.",
    "recommend": "Predict the fastest combinations for FILE, without solving it.",
}
FROM_PYOMO = 'In Pyomo, `import solver.adapters.pyomo` before SolverFactory("pivotlab").'


def main() -> None:
    # A name that the terminal's encoding lacks is printed as an escape.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:]
    if len(arguments) == 2 and arguments[0] == "help" and arguments[1] in FILE_COMMANDS:
        arguments = [arguments[1], "--help"]
    if arguments in ([], ["-h"], ["--help"]):
        print(_usage())
    elif arguments == ["--version"]:
        print(version("pivotlab"))
    elif "-AMPL" in arguments:  # Pyomo runs a solver that it does not know as an AMPL program
        print(FROM_PYOMO, file=sys.stderr)
        sys.exit(2)
    elif arguments[0] in FILE_COMMANDS:
        name, *rest = arguments
        from dss.commands.base import run  # not above, where it would slow the short help

        sys.exit(run(name, FILE_COMMANDS[name], rest))
    else:
        _manage(arguments)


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
