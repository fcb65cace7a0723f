"""Compiles the Cython modules. PIVOTLAB_BOUNDS_CHECKS=1 makes every array index checked."""

import gc
import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("PIVOTLAB_BOUNDS_CHECKS") == "1"
GENERATED = Path("build", "checked" if CHECKED else "unchecked")
# Sums in twice the precision rely on each product being rounded by itself, which is what the last
# flag of each list asks for. The first list is for GCC and clang.
FLAGS = ["-O0" if CHECKED else "-O3", "-g0", "-fno-wrapv", "-fno-math-errno", "-ffp-contract=off"]
MSVC_FLAGS = ["/Od" if CHECKED else "/O2", "/fp:precise"]
# Typed memoryviews need much support code; one shared copy halves the time to compile.
SHARED = "solver._cyutility"
CORES = os.cpu_count() or 1

# The longest come first, so that no core is left with one of them at the end.
sources = sorted(Path("solver").rglob("*.pyx"), key=lambda path: (-path.stat().st_size, path))
extensions = [Extension(SHARED, [])]
extensions += [Extension(".".join(path.with_suffix("").parts), [str(path)]) for path in sources]


class Compile(build_ext):
    """Translates to C only when compiling, which a source package and the metadata do not."""

    def run(self) -> None:
        GENERATED.mkdir(parents=True, exist_ok=True)
        self.extensions[0].sources = [str(GENERATED / "_cyutility.c")]
        # Cython makes millions of small objects, and would spend a third of its time on them.
        gc.set_threshold(1_000_000)
        translated = cythonize(
            self.extensions,
            build_dir=str(GENERATED),
            shared_utility_qualified_name=SHARED,
            quiet=not self.verbose,
            # A process that is not forked would run this file again.
            nthreads=CORES if multiprocessing.get_start_method() == "fork" else 0,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                # These two only shorten the build.
                "binding": False,
                "emit_code_comments": False,
            },
        )
        sources = {extension.name: extension.sources for extension in translated}
        for extension in self.extensions:
            extension.sources = sources[extension.name]
        super().run()

    def build_extension(self, extension: Extension) -> None:
        is_msvc = self.compiler.compiler_type == "msvc"
        extension.extra_compile_args = MSVC_FLAGS if is_msvc else FLAGS
        extension.depends = [__file__]
        super().build_extension(extension)


setup(
    # The Makefile compiles in place, and at the same time has pip install the rest.
    ext_modules=[] if os.environ.get("PIVOTLAB_COMPILED_APART") == "1" else extensions,
    cmdclass={"build_ext": Compile},
    options={"build_ext": {"parallel": CORES}, "build": {"build_base": str(GENERATED)}},
)
