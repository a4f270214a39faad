"""Run the tests on kernels built under the address and undefined-behaviour sanitizers. Needs Linux and gcc.

    python -m scripts.sanitize [PYTEST ARGUMENTS]

The build is a copy of the project in build/sanitize/, so the usual kernels stay as they are.
"""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "build" / "sanitize"
COPY, REPORTS = FOLDER / "project", FOLDER / "reports"
FLAGS = "-O1 -g1 -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all"


def copy_project() -> None:
    """Copies keep their times, and the objects in COPY/build stay, so only changed kernels are compiled again."""
    COPY.mkdir(parents=True, exist_ok=True)
    for name in "aligner", "csrc", "data", "docs", "scripts", "tests":
        shutil.rmtree(COPY / name, ignore_errors=True)
        shutil.copytree(ROOT / name, COPY / name, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    for name in "setup.py", "pyproject.toml", "mkdocs.yml", "README.md", "CONTRIBUTING.md", "CHANGELOG.md", "LICENSE":
        shutil.copy2(ROOT / name, COPY / name)


def library(name: str) -> str:
    path = subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()
    if not os.path.isabs(path):
        sys.exit(f"gcc has no {name}")
    return path


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    for_pytest = parser.parse_known_args()[1]
    if sys.platform != "linux" or not shutil.which("gcc"):
        sys.exit("the sanitizer build needs Linux and gcc")
    testing = {
        # Python itself is not instrumented, so the runtime must be loaded first, with the C++ library that it wraps.
        "LD_PRELOAD": f"{library('libasan.so')} {library('libstdc++.so')}",
        # Reports go to files, since a test may expect its command to fail and hide what it printed.
        "ASAN_OPTIONS": f"detect_leaks=0:allocator_may_return_null=1:log_path='{REPORTS / 'address'}'",
        "UBSAN_OPTIONS": f"print_stacktrace=1:abort_on_error=1:log_path='{REPORTS / 'undefined'}'",
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": str(COPY),
    }
    copy_project()
    building = {"CC": "gcc", "CXX": "g++", "ALIGNER_BUILD_FLAGS": FLAGS}
    if subprocess.call(
        [sys.executable, "setup.py", "-q", "build_ext", "--inplace"], cwd=COPY, env=os.environ | building
    ):
        return 1
    shutil.rmtree(REPORTS, ignore_errors=True)
    REPORTS.mkdir()
    # Chromium does not start under the preloaded runtime. Capturing only Python's streams lets a last word through.
    pytest = [sys.executable, "-m", "pytest", "-q", "--capture=sys", "-k", "not browser", *for_pytest]
    status = subprocess.call(pytest, cwd=COPY, env=os.environ | testing)
    reports = sorted(REPORTS.iterdir())
    for report in reports:
        print(report.read_text(errors="replace"))
    print(f"sanitizer reports: {len(reports)}")
    return 1 if status or reports else 0


if __name__ == "__main__":
    sys.exit(main())
