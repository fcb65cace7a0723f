"""Compiles the Cython modules. PIVOTLAB_BOUNDS_CHECKS=1 makes every array index checked."""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("PIVOTLAB_BOUNDS_CHECKS") == "1"
GENERATED = Path("build", "checked" if CHECKED else "unchecked")
FLAGS = ["-O0" if CHECKED else "-O3", "-g0", "-fno-wrapv", "-fno-math-errno"]
# Sums in twice the precision rely on each product being rounded by itself.
FLAGS.append("-ffp-contract=off")
# Typed memoryviews need much support code; one shared copy halves the time to compile.
SHARED = "solver._cyutility"
CORES = os.cpu_count() or 1

extensions = [
    Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
    for path in sorted(Path("solver").rglob("*.pyx"))
]
extensions.append(Extension(SHARED, [], extra_compile_args=FLAGS))


class Compile(build_ext):
    """Translates to C only when compiling, which a source package and the metadata do not."""

    def run(self) -> None:
        GENERATED.mkdir(parents=True, exist_ok=True)
        self.extensions[-1].sources = [str(GENERATED / "_cyutility.c")]
        translated = cythonize(
            self.extensions,
            build_dir=str(GENERATED),
            shared_utility_qualified_name=SHARED,
            # A process that is not forked would run this file again.
            nthreads=CORES if multiprocessing.get_start_method() == "fork" else 0,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
            },
        )
        sources = {extension.name: extension.sources for extension in translated}
        for extension in self.extensions:
            extension.sources = sources[extension.name]
        super().run()


setup(
    ext_modules=extensions,
    cmdclass={"build_ext": Compile},
    options={"build_ext": {"parallel": CORES}, "build": {"build_base": str(GENERATED)}},
)
