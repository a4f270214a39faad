"""The stand-ins themselves: small files that name this interpreter, so they need no activated environment.

They outlive the version that wrote them, so they name only `aligner.compat.entry` and the public module `eflomal`.
"""

import os
import re
import shlex
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from aligner.errors import OutputError
from aligner.formats.output import Outputs

_MARK = re.compile(rb"Written by 'aligner (moses-bin|stand-ins)'")
_PACKAGE_FOLDER = str(Path(__file__).parents[2])
# Both a shell and Python can run this, since people also write `python merge_alignment.py`.
_SCRIPT = """#!/bin/sh
''':'
# Written by 'aligner {writer}'. Run that again if aligner or its Python moves.
exec {shell_command} "$@"
'''
import os, sys
command = {command!a}
os.execv(command[0], command + sys.argv[1:])
"""
# A pipeline may have an environment of its own. Its packages come first, and ours fill in if its Python can load them.
_EFLOMAL_MODULE = """# Written by 'aligner stand-ins'. Run that again if aligner or its Python moves.
import importlib.util
import sys

if importlib.util.find_spec("aligner") is None:
    if sys.implementation.cache_tag != {tag!a}:
        raise ImportError("this eflomal is aligner's stand-in; use Python {version}, or install aligner into this one")
    sys.path += [folder for folder in {folders!a} if folder not in sys.path]
sys.modules[__name__] = importlib.import_module("aligner.compat.eflomal")
"""


def scripts(programs: Iterable[str], engine: str, writer: str) -> dict[str, str]:
    """`writer` is the command that the user is to run again."""
    # This copy of the package takes the place of the working folder, whose files must not be taken for modules.
    path = f"[{_PACKAGE_FOLDER!a}, *filter(None, sys.path)]"
    start = f"import sys; sys.path[:] = {path}; from aligner.compat.entry import main; main()"
    commands = {program: [os.path.abspath(sys.executable), "-c", start, program, engine] for program in programs}
    return {
        program: _SCRIPT.format(writer=writer, shell_command=shlex.join(command), command=command)
        for program, command in commands.items()
    }


def eflomal_module() -> dict[str, str]:
    libraries = (folder for folder in sys.path if folder.endswith(("site-packages", "dist-packages")))
    folders = list(dict.fromkeys([_PACKAGE_FOLDER, *libraries]))
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    return {"eflomal.py": _EFLOMAL_MODULE.format(tag=sys.implementation.cache_tag, version=version, folders=folders)}


def _is_foreign(path: Path) -> bool:
    if not path.is_file():
        return os.path.lexists(path)
    with path.open("rb") as file:
        return not _MARK.search(file.read(200))


def install(folder: Path, files: Mapping[str, str], replaces_others: bool) -> None:
    paths = {folder / name: text for name, text in files.items()}
    if not replaces_others and (foreign := next(filter(_is_foreign, paths), None)):
        raise OutputError(f"{foreign} is another program; choose a new folder, or replace it with --force")
    folder.mkdir(parents=True, exist_ok=True)
    with Outputs() as outputs:
        for path, text in paths.items():
            # Writing through a link would overwrite the original program, wherever that is installed.
            if path.is_symlink():
                path.unlink()
            outputs.open(str(path)).write(os.fsencode(text))
    for path, text in paths.items():
        if text.startswith("#!"):
            mode = path.stat().st_mode
            path.chmod(mode | (mode & 0o444) >> 2)
