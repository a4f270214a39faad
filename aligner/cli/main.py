"""The `aligner` command. It imports no NumPy and no kernel before a command runs, so help is quick."""

import gc
import importlib
import os

import click

from aligner.cli import commands
from aligner.cli.options import CORPUS_WANTED
from aligner.util.exit import exiting_cleanly
from aligner.version import VERSION

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _Commands(click.Group):
    """The modules of cli/commands/, imported on use."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(commands.SUMMARIES)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, commands.SUMMARIES))
        for heading, group in commands.GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), summary) for name, summary in group.items()])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command = importlib.import_module(f"{commands.__name__}.{cmd_name.replace('-', '_')}").command
        command.short_help = commands.SUMMARIES[cmd_name]
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        names = self.list_commands(ctx)
        if args[0] not in names and not ctx.resilient_parsing:
            from difflib import get_close_matches

            if close := get_close_matches(args[0], names, 1):
                ctx.fail(f"No such command {args[0]!r}. Did you mean {close[0]!r}?")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        # Inside click's own handling, which would turn an interrupt into "Aborted!" and status 1.
        with exiting_cleanly("aligner"):
            try:
                return super().invoke(ctx)
            except click.UsageError as error:
                takes_corpus = error.ctx and any(option.name == "joined" for option in error.ctx.command.params)
                if takes_corpus and error.message.startswith("Got unexpected extra argument"):
                    raise click.UsageError(f"{error.message}; {CORPUS_WANTED}", error.ctx) from None
                raise


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="aligner", message="%(prog)s %(version)s")
def aligner() -> None:
    """Sentence and word alignment for translation.

    \b
    Examples:
      aligner align-sentences -s book.en -t book.fr -o pairs.tmx
      aligner align -s corpus.en -t corpus.fr > links
    """


def main() -> None:
    # Kernels bring their own threads; idle BLAS threads would only cost start-up time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Nearly all objects come from imports, and last until the end. Searching them for cycles would be lost time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        with exiting_cleanly("aligner"):
            aligner(prog_name="aligner")
    finally:
        gc.freeze()
