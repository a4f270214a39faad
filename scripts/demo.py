"""Runs the commands of docs/tutorial.md in build/demo, with the aligner of this Python."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def follow_tutorial(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "data").exists():
        (folder / "data").symlink_to(ROOT / "data")
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    for block in re.findall(r"^```sh\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        for command in block.splitlines():
            print(f"\n$ {command}", flush=True)
            subprocess.run(command, shell=True, cwd=folder, check=True)


if __name__ == "__main__":
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    follow_tutorial(ROOT / "build" / "demo")
    print("\nThe files are in build/demo. Open links.html in a browser.")
