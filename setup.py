"""Compiles the Cython modules. PIVOTLAB_BOUNDS_CHECKS=1 makes every array index checked."""

import gc
import multiprocessing
import os
import zlib
from pathlib import Path

from Cython.Compiler import Options
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# No memoryview here has more than two dimensions, and the default of 8 makes each one large.
# Cython reads this when the rest of it is imported.
Options.buffer_max_dims = 3

CHECKED = os.environ.get("PIVOTLAB_BOUNDS_CHECKS") == "1"
# Modules that were translated with other settings would not fit together, so each version of this
# file has a folder of its own.
SETTINGS = zlib.crc32(Path(__file__).read_bytes())
GENERATED = Path("build", f"{'checked' if CHECKED else 'unchecked'}-{SETTINGS:08x}")
# Sums in twice the precision rely on each product being rounded by itself, which is what the last
# flag of each list asks for. The first list is for GCC and clang.
FLAGS = ["-g0", "-w", "-fno-wrapv", "-fno-math-errno", "-ffp-contract=off"]
MSVC_FLAGS = ["/fp:precise"]
# Typed memoryviews need much support code; one shared copy halves the time to compile.
SHARED = "solver._cyutility"
# These have no inner loop, and take half as long to compile if they are optimized less.
WITHOUT_LOOPS = {SHARED, "solver.core.watch", "solver.core.store"}
CORES = os.cpu_count() or 1

# The longest come first, so that no core is left with one of them at the end.
sources = sorted(Path("solver").rglob("*.pyx"), key=lambda path: (-path.stat().st_size, path))
extensions = [Extension(SHARED, [])]
extensions += [Extension(".".join(path.with_suffix("").parts), [str(path)]) for path in sources]


class Compile(build_ext):
    """Translates to C only when compiling, which a source package and the metadata do not."""

    def run(self) -> None:
        from Cython.Build import cythonize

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
        if self.compiler.compiler_type == "msvc":
            extension.extra_compile_args = ["/Od" if CHECKED else "/O2", *MSVC_FLAGS]
        else:
            level = 0 if CHECKED else 1 if extension.name in WITHOUT_LOOPS else 3
            extension.extra_compile_args = [f"-O{level}", *FLAGS]
        super().build_extension(extension)


setup(
    # The Makefile compiles in place, and at the same time has pip install the rest.
    ext_modules=[] if os.environ.get("PIVOTLAB_COMPILED_APART") == "1" else extensions,
    cmdclass={"build_ext": Compile},
    options={"build_ext": {"parallel": CORES}, "build": {"build_base": str(GENERATED)}},
)
