"""Prints requirements from pyproject.toml: those to `build`, to `run`, or of a named extra.

pip could find them only by building the package, and the Makefile installs them meanwhile.
"""

import sys
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).resolve().parents[1] / "pyproject.toml").read_text())
groups = settings["project"]["optional-dependencies"] | {
    "build": settings["build-system"]["requires"],
    "run": settings["project"]["dependencies"],
}
print(*(requirement for group in sys.argv[1:] for requirement in groups[group]), sep="\n")
