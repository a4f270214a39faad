import json

import click

from aligner.cli._options import FILE
from aligner.cli._terminal import TerminalReporter


@click.command("eval-aer", short_help="Score links against gold links.")
@click.argument("links", type=FILE, metavar="LINKS")
@click.option(
    "--gold",
    type=FILE,
    metavar="GOLD",
    required=True,
    help="Pharaoh links, or lines 'sentence source target S|P'.",
)
@click.option("--one-based", is_flag=True, help="The gold links count positions from 1.")
@click.option("--reverse-gold", is_flag=True, help="The gold links are target-source.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, with fractions.")
def command(links: str, gold: str, one_based: bool, reverse_gold: bool, as_json: bool) -> None:
    """Print the alignment error rate, precision, recall and F1 of LINKS, in percent.

    In gold links, i?j and ipj are possible links. The gold file may cover just the first pairs.

    \b
    Example:
      aligner eval-aer --gold test.gold links
    """
    from aligner.cli._judging import judged_blocks
    from aligner.evaluation._aer import Matches, match

    total = Matches()
    for predicted, reference in judged_blocks(links, gold, one_based, reverse_gold, TerminalReporter()):
        total += match(predicted, reference)
    scores = {"aer": total.aer, "precision": total.precision, "recall": total.recall, "f1": total.f1}
    if as_json:
        click.echo(json.dumps(scores | {"pairs": total.pairs, "links": total.predicted, "sure_links": total.sure}))
        return
    for label, score in zip(("AER", "precision", "recall", "F1"), scores.values(), strict=True):
        click.echo(f"{label}: {100 * score:.2f}")
