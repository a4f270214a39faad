from pathlib import Path

import click

from aligner.cli.installing import installing_options
from aligner.util.terminal import TerminalReporter


@click.command("moses-bin")
@installing_options(
    "joint: the default model, wherever the flags are Moses's defaults. classic: always GIZA++'s models."
)
def command(folder: Path, engine: str, force: bool) -> None:
    """Write GIZA++, mgiza, mkcls and their helper programs into DIR, for Moses's train-model.perl.

    \b
    Example:
      aligner moses-bin tools
      train-model.perl -external-bin-dir tools ...
    """
    from aligner.compat.install import install, scripts
    from aligner.compat.programs import MOSES_PROGRAMS

    install(folder, scripts(MOSES_PROGRAMS, engine, "moses-bin"), force)
    TerminalReporter().note(f"the {engine} engine is ready; give train-model.perl -external-bin-dir {folder.resolve()}")
