"""Compile the kernel. Everything else about the package is in pyproject.toml."""

import compileall
import os
import runpy
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNEL = Path("pratree/kernel")
binaries = runpy.run_path(str(KERNEL / "binaries.py"))
FOLDER = binaries["folder_name"](KERNEL)

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "infer_types": True,
}


class BuildKernel(build_ext):
    def build_extensions(self):
        if self.compiler.compiler_type != "msvc":
            for extension in self.extensions:
                # Fused multiply-adds would break the compensated sums, and make results differ between processors.
                extension.extra_compile_args = ["-O3", "-g0", "-ffp-contract=off"]
        super().build_extensions()

    def run(self):
        self.parallel = os.cpu_count()
        for package in (KERNEL, Path(self.build_lib, KERNEL)):
            for old in package.glob("_compiled_*"):
                if old.name != FOLDER:
                    shutil.rmtree(old)
        if self.inplace or self.editable_mode:
            (KERNEL / FOLDER).mkdir(exist_ok=True)
            compileall.compile_dir(KERNEL.parent, quiet=2)  # as pip does for a wheel
        super().run()


extensions = cythonize(
    [Extension(f"pratree.kernel.{name}", [f"{KERNEL.as_posix()}/{name}.py"]) for name in binaries["MODULES"]],
    build_dir="build/cython",
    compiler_directives=DIRECTIVES,
)
for extension in extensions:
    extension.name = extension.name.replace("pratree.kernel.", f"pratree.kernel.{FOLDER}.")
    extension.optional = True  # without a C compiler the install succeeds, and the kernel runs interpreted

setup(ext_modules=extensions, cmdclass={"build_ext": BuildKernel})
