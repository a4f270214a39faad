import shlex
from pathlib import Path

import click

from aligner.cli.installing import installing_options
from aligner.util.terminal import TerminalReporter


@click.command("stand-ins")
@installing_options(
    "joint: the default model, wherever the flags are the usual ones. classic: always the models of GIZA++ and of "
    "fast_align. eflomal and hunalign get the default model either way."
)
def command(folder: Path, engine: str, force: bool) -> None:
    """Write fast_align, atools, hunalign, eflomal's commands and module, and all that moses-bin writes, into DIR.

    \b
    Example:
      aligner stand-ins tools
      export PATH=$PWD/tools:$PATH PYTHONPATH=$PWD/tools
    """
    from aligner.compat.install import eflomal_module, install, scripts
    from aligner.compat.programs import PROGRAMS

    install(folder, scripts(PROGRAMS, engine, "stand-ins") | eflomal_module(), force)
    place = shlex.quote(str(folder.resolve()))
    TerminalReporter().note(
        f"the {engine} engine is ready; put {place} on PATH, and for 'import eflomal' on PYTHONPATH"
    )
