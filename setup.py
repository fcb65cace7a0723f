"""Compiles the Cython modules. PIVOTLAB_BOUNDS_CHECKS=1 makes every array index checked."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("PIVOTLAB_BOUNDS_CHECKS") == "1"
GENERATED = Path("build", "checked" if CHECKED else "unchecked")
FLAGS = ["-O0" if CHECKED else "-O3", "-g0", "-fno-wrapv", "-fno-math-errno"]
# Typed memoryviews need much support code; one shared copy halves the time to compile.
SHARED = "solver._cyutility"
CORES = os.cpu_count() or 1

extensions = [
    Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
    for path in sorted(Path("solver").rglob("*.pyx"))
]
GENERATED.mkdir(parents=True, exist_ok=True)
extensions.append(Extension(SHARED, [str(GENERATED / "_cyutility.c")], extra_compile_args=FLAGS))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir=str(GENERATED),
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": CORES}, "build": {"build_base": str(GENERATED)}},
)
