"""Builds every csrc/FOLDER/NAME.pyx as aligner.kernels.FOLDER.NAME. Other metadata is in pyproject.toml."""

import os
import re
import sysconfig
from pathlib import Path

import Cython
from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("csrc")
GENERATED = Path("build/cython")
JOBS = os.cpu_count() or 1
# Without fused multiply-adds every vector path rounds alike, so links do not depend on the processor.
FLAGS = ["-std=c++17", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv"]
AVX2_FLAGS = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]
# The platform built for, which is neither this machine's in a cross build nor x86 alone in a universal one.
IS_X86 = sysconfig.get_platform().endswith(("x86_64", "amd64")) and "arm64" not in os.environ.get("ARCHFLAGS", "")
EXTRA_FLAGS = os.environ.get("ALIGNER_BUILD_FLAGS", "").split()
CONTAINERS = ("vector", "string", "map", "unordered_map", "set", "unordered_set", "deque", "list", "queue", "stack")
ALLOCATING = r"assign|append|insert|emplace\w*|push\w*|resize|reserve|rehash|substr"


def guarded_containers() -> Path:
    """A folder with Cython's declarations of the C++ containers, and `except +` on every method that allocates.

    Cython leaves it off some, such as `vector.assign`, whose std::bad_alloc would then abort the process.
    """
    folder = GENERATED / "include" / "libcpp"
    folder.mkdir(parents=True, exist_ok=True)
    for name in "__init__", *CONTAINERS:
        methods = ALLOCATING + (r"|operator\[\]" if name.endswith("map") else "")
        original = Path(Cython.__file__).parent / "Includes" / "libcpp" / f"{name}.pxd"
        unguarded = re.compile(rf"^ +[^#\n]* (?:{methods})\([^()\n]*\)(?= *(#|$))", re.M)
        (folder / original.name).write_text(unguarded.sub(r"\g<0> except +", original.read_text()))
        # A new date would rebuild every kernel.
        os.utime(folder / original.name, (original.stat().st_mtime,) * 2)
    return folder.parent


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
    return IS_X86 or not source.stem.endswith("_avx2")


def size_of(source: Path) -> int:
    text = source.read_text("utf-8")
    included = (path for name in re.findall(r'^include "(.+)"', text, re.M) for path in SOURCES.glob(f"*/{name}"))
    return len(text) + sum(map(size_of, included))


def kernels() -> list[Extension]:
    # One copy of Cython's memoryview support, instead of one a kernel, halves the build time.
    runtime = Extension("aligner.kernels._runtime", [str(GENERATED / "_runtime.c")], extra_compile_args=["-g0"])
    # The largest come first, so that no core is left with one of them at the end.
    sources = sorted(filter(is_buildable, sorted(SOURCES.glob("*/*.pyx"))), key=size_of, reverse=True)
    return cythonize(
        [runtime, *map(kernel, sources)],
        build_dir=str(GENERATED),
        include_path=[str(guarded_containers()), *map(str, sorted(SOURCES.iterdir())), "."],
        shared_utility_qualified_name=runtime.name,
        nthreads=JOBS if JOBS > 1 else 0,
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
