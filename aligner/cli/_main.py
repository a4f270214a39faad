"""The `aligner` command. It imports no NumPy and no kernel before a command runs, so help is quick."""

import importlib
import os
import pkgutil

import click

from aligner._version import VERSION
from aligner.cli import commands
from aligner.cli._exit import exiting_cleanly


class _Commands(click.Group):
    """The modules of cli/commands/, imported on use."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name[1:].replace("_", "-") for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return importlib.import_module(f"{commands.__name__}._{cmd_name.replace('-', '_')}").command

    def invoke(self, ctx: click.Context) -> object:
        # Inside click's own handling, which would turn an interrupt into "Aborted!" and status 1.
        with exiting_cleanly("aligner"):
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="aligner", message="%(prog)s %(version)s")
def aligner() -> None:
    """Word alignment for machine translation.

    \b
    Example:
      aligner align -s corpus.en -t corpus.fr > links
    """


def main() -> None:
    # Kernels bring their own threads; idle BLAS threads would only cost start-up time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with exiting_cleanly("aligner"):
        aligner(prog_name="aligner")
