"""Builds every csrc/FOLDER/NAME.pyx as aligner.kernels.FOLDER.NAME. Other metadata is in pyproject.toml."""

import os
import platform
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("csrc")
JOBS = os.cpu_count() or 1
# Without fused multiply-adds every vector path rounds alike, so links do not depend on the processor.
FLAGS = ["-std=c++17", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv"]
AVX2_FLAGS = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]
IS_X86 = platform.machine().lower() in ("x86_64", "amd64") and "arm64" not in os.environ.get("ARCHFLAGS", "")
IS_UNIVERSAL = "universal" in sysconfig.get_platform()
EXTRA_FLAGS = os.environ.get("ALIGNER_BUILD_FLAGS", "").split()


def kernel(source: Path) -> Extension:
    vector_flags = AVX2_FLAGS if source.stem.endswith("_avx2") else []
    return Extension(
        f"aligner.kernels.{source.parent.name}.{source.stem}",
        [str(source)],
        language="c++",
        include_dirs=[str(SOURCES / "common")],
        depends=[str(header) for header in sorted(SOURCES.glob("*/*.h"))],
        extra_compile_args=FLAGS + vector_flags + EXTRA_FLAGS,
        extra_link_args=EXTRA_FLAGS,
    )


def is_buildable(source: Path) -> bool:
    return (IS_X86 and not IS_UNIVERSAL) or not source.stem.endswith("_avx2")


def kernels() -> list[Extension]:
    # One copy of Cython's memoryview support, instead of one a kernel, halves the build time.
    runtime = Extension("aligner.kernels._runtime", ["build/cython/_runtime.c"], extra_compile_args=["-g0"])
    Path("build/cython").mkdir(parents=True, exist_ok=True)
    return cythonize(
        [runtime, *(kernel(source) for source in sorted(SOURCES.glob("*/*.pyx")) if is_buildable(source))],
        build_dir="build/cython",
        include_path=[*map(str, sorted(SOURCES.iterdir())), "."],
        shared_utility_qualified_name=runtime.name,
        quiet=True,
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    )


if __name__ == "__main__":
    wants_kernels = os.environ.get("ALIGNER_KERNELS") != "none"
    setup(ext_modules=kernels() if wants_kernels else [], options={"build_ext": {"parallel": JOBS}})
