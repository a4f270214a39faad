import click

from aligner.cli.options import FILE, output_option
from aligner.errors import UsageError
from aligner.limits import MOST_THREADS, SYMMETRIZE_METHODS
from aligner.util.terminal import TerminalReporter


@click.command("symmetrize")
@click.argument("forward", type=FILE, metavar="FORWARD")
@click.argument("reverse", type=FILE, metavar="REVERSE")
@click.option("--method", type=click.Choice(SYMMETRIZE_METHODS), default="grow-diag-final-and", show_default=True)
@click.option(
    "--like",
    type=click.Choice(["moses", "atools"]),
    default="moses",
    show_default=True,
    help="Whose output to match: Moses's symal, or fast_align's atools.",
)
@output_option("LINKS", "the links")
@click.option("--threads", type=click.IntRange(1, MOST_THREADS), metavar="N", help="Default: the usable cores.")
def command(forward: str, reverse: str, method: str, like: str, output: str, threads: int | None) -> None:
    """Combine FORWARD links (at most one a target word) with REVERSE links (at most one a source word).

    Both files hold source-target links. Either may instead be an A3.final file of GIZA++: FORWARD from the run
    whose -s is the source, and REVERSE from the other.

    \b
    Example:
      aligner symmetrize forward.links reverse.links --method grow-diag > links
    """
    from aligner.decoding.symmetrize import symmetrize
    from aligner.formats.link_files import Directions
    from aligner.formats.output import Outputs
    from aligner.formats.pharaoh import format_links
    from aligner.formats.records import Block, in_step
    from aligner.util.threads import ordered_map, usable_cores

    if forward == reverse == "-":
        raise UsageError("only one direction can come from standard input")

    def combine(blocks: list[Block]) -> bytes:
        return format_links(symmetrize(*directions.parse(blocks), method, like == "atools"))

    with Outputs([forward, reverse]) as outputs:
        stream = outputs.open(output)
        directions = Directions(forward, reverse, TerminalReporter())
        for lines in ordered_map(combine, in_step(directions.readers), threads or usable_cores()):
            stream.write(lines)
