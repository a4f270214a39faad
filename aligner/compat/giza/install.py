"""The executables themselves: small scripts that name this interpreter, so they need no activated environment."""

import os
import shlex
import sys
from pathlib import Path

from aligner.compat.giza.main import PROGRAMS
from aligner.errors import OutputError
from aligner.formats.output import Outputs

_MARK = "Written by 'aligner moses-bin'"
# Both a shell and Python can run this, since people also write `python merge_alignment.py`.
_SCRIPT = """#!/bin/sh
''':'
# {mark}. Run that again if aligner or its Python moves.
exec {shell_command} "$@"
'''
import os, sys
command = {command!a}
os.execv(command[0], command + sys.argv[1:])
"""


def _script(program: str, engine: str) -> bytes:
    # This copy of the package takes the place of the working folder, whose files must not be taken for modules.
    path = f"[{str(Path(__file__).parents[3])!a}, *filter(None, sys.path)]"
    start = f"import sys; sys.path[:] = {path}; from aligner.compat.giza.main import main; main()"
    command = [os.path.abspath(sys.executable), "-c", start, program, engine]
    return os.fsencode(_SCRIPT.format(mark=_MARK, shell_command=shlex.join(command), command=command))


def _is_foreign(path: Path) -> bool:
    if not path.is_file():
        return os.path.lexists(path)
    with path.open("rb") as file:
        return _MARK.encode() not in file.read(200)


def install(folder: Path, engine: str, replaces_others: bool) -> None:
    paths = [folder / program for program in PROGRAMS]
    if not replaces_others and (foreign := next(filter(_is_foreign, paths), None)):
        raise OutputError(f"{foreign} is another program; choose a new folder, or replace it with --force")
    folder.mkdir(parents=True, exist_ok=True)
    with Outputs() as outputs:
        for path in paths:
            # Writing through a link would overwrite the original program, wherever that is installed.
            if path.is_symlink():
                path.unlink()
            outputs.open(str(path)).write(_script(path.name, engine))
    for path in paths:
        mode = path.stat().st_mode
        path.chmod(mode | (mode & 0o444) >> 2)
