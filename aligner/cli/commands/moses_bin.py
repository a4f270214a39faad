from pathlib import Path

import click

from aligner.util.terminal import TerminalReporter


@click.command("moses-bin")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), metavar="DIR")
@click.option(
    "--engine",
    type=click.Choice(["joint", "classic"]),
    default="joint",
    show_default=True,
    help="joint: the default model, wherever the flags are Moses's defaults. classic: always GIZA++'s models.",
)
@click.option("--force", is_flag=True, help="Replace other programs of the same names in DIR.")
def command(folder: Path, engine: str, force: bool) -> None:
    """Write GIZA++, mgiza, mkcls and their helper programs into DIR, for Moses's train-model.perl.

    \b
    Example:
      aligner moses-bin tools
      train-model.perl -external-bin-dir tools ...
    """
    from aligner.compat.giza.install import install

    install(folder, engine, force)
    TerminalReporter().note(f"the {engine} engine is ready; give train-model.perl -external-bin-dir {folder.resolve()}")
