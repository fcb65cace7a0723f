"""Checks the import contracts of pyproject.toml, for the compiled modules too.

import-linter reads only Python. So it is run on a copy of the packages in which each Cython
module is a Python file that makes the same imports.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
IMPORT = re.compile(r"^\s*(?:from|c?import)\s+((?:solver|recommender|dss)[\w.]*)", re.MULTILINE)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        for package in ("dss", "recommender", "solver"):
            skipped = shutil.ignore_patterns("*.so", "__pycache__")
            shutil.copytree(ROOT / package, Path(folder, package), ignore=skipped)
        for source in list(Path(folder).rglob("*.p[xy][dx]")):
            with source.with_suffix(".py").open("a") as stand_in:
                stand_in.writelines(f"import {one}\n" for one in IMPORT.findall(source.read_text()))
        linter = Path(sys.executable).with_name("lint-imports")
        command = [linter, "--no-cache", ROOT / "pyproject.toml"]
        return subprocess.run(command, cwd=folder, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
