import json
from collections.abc import Iterator
from itertools import tee
from typing import TYPE_CHECKING, Any

import click

from aligner.cli.options import FILE, gold_convention_options
from aligner.errors import InputError, UsageError
from aligner.util.terminal import TerminalReporter

if TYPE_CHECKING:
    from aligner.evaluation.report import Report

_ROUNDS = 10_000


@click.command("eval-aer")
@click.argument("links", type=FILE, metavar="LINKS")
@click.option(
    "--gold",
    type=FILE,
    metavar="GOLD",
    required=True,
    help="Pharaoh links, or lines 'sentence source target S|P'.",
)
@gold_convention_options
@click.option("--skip-blank", is_flag=True, help="A blank gold line is not annotated: do not score its pair.")
@click.option("--by-type", is_flag=True, help="Also print the figures of each type, and the mean of their F1.")
@click.option("--confusion", is_flag=True, help="Also print which types the links that were found got.")
@click.option("--compare", type=FILE, metavar="OTHER", help="Test whether LINKS and OTHER differ by more than chance.")
@click.option("--rounds", type=click.IntRange(1, 10**7), metavar="N", help=f"Of that test. Default: {_ROUNDS}.")
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), metavar="N", help="Of that test. Default: 0.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, with fractions.")
def command(
    links: str,
    gold: str,
    one_based: bool,
    reverse_gold: bool,
    skip_blank: bool,
    by_type: bool,
    confusion: bool,
    compare: str | None,
    rounds: int | None,
    seed: int | None,
    as_json: bool,
) -> None:
    """Print the alignment error rate, precision, recall and F1 of LINKS, in percent.

    In gold links, i?j and ipj are possible links. The gold file may cover just the first pairs. If both files have
    types, as in i-j:TYPE, typed figures follow. LINKS may be an A3.final file of GIZA++.

    \b
    Examples:
      aligner eval-aer --gold test.gold links
      aligner eval-aer --gold test.gold new.links --compare old.links
    """
    from aligner.corpus.words import to_bytes
    from aligner.evaluation.types import confusion_matrix
    from aligner.formats.input import display_name

    if compare is None and (rounds, seed) != (None, None):
        raise UsageError("--rounds and --seed need --compare")
    paths = [links] if compare is None else [links, compare]
    report, *others = _reports(paths, gold, one_based, reverse_gold, skip_blank)
    facts: dict[str, Any] = report.scores() | report.sizes()
    lines = [f"{_label(name)}: {100 * score:.2f}" for name, score in report.scores().items()]
    for other in others:
        facts |= {"other": other.scores(), "p_values": report.p_values(other, rounds or _ROUNDS, seed or 0)}
        lines = list(_comparison(facts))
    if (by_type or confusion) and not report.is_typed:
        option = "--by-type" if by_type else "--confusion"
        raise InputError(f"{option} needs links such as 3-4:SEM in {display_name(links)} and {display_name(gold)}")
    if by_type:
        facts |= {"by_type": report.by_type.scores(), "mean_type_f1": report.by_type.mean_f1}
        lines += ["", *_type_table(facts["by_type"]), f"mean F1 over types: {100 * facts['mean_type_f1']:.2f}"]
    if confusion:
        facts["confusion"] = confusion_matrix(report.confusions)
        lines += ["", *_matrix(facts["confusion"])]
    click.echo(json.dumps(facts) if as_json else to_bytes("\n".join(lines)))


def _reports(paths: list[str], gold: str, one_based: bool, reverse_gold: bool, skip_blank: bool) -> list["Report"]:
    """The gold file is read once, since it may be a pipe."""
    from aligner.evaluation.comparison import GoldComparison
    from aligner.evaluation.report import Report
    from aligner.formats.gold import gold_blocks
    from aligner.formats.input import display_name, require_one_standard_input
    from aligner.formats.link_files import LinkReader

    require_one_standard_input([*paths, gold])
    reporter, reports = TerminalReporter(), [Report(keeps_pairs=len(paths) > 1) for _ in paths]
    blocks = gold_blocks(gold, one_based, None, reporter, reverse_gold)
    comparison = GoldComparison(display_name(gold), skip_blank, reporter)
    # Even a single branch of a tee holds on to dozens of blocks.
    copies = tee(blocks, len(paths)) if len(paths) > 1 else (blocks,)
    systems = map(comparison.of_file, [LinkReader(path, reporter=reporter) for path in paths], copies)
    for judged in zip(*systems, strict=True):
        for report, (links, reference) in zip(reports, judged, strict=True):
            report.add(*comparison.scored(links, reference))
    return reports


def _label(name: str) -> str:
    return name.replace("_", " ").replace("aer", "AER").replace("f1", "F1")


def _comparison(facts: dict[str, Any]) -> Iterator[str]:
    for name, p_value in facts["p_values"].items():
        yield f"{_label(name)}: {100 * facts[name]:.2f} against {100 * facts['other'][name]:.2f}, p = {p_value:.4g}"


def _matrix(counts: dict[str, dict[str, int]]) -> Iterator[str]:
    header = ["gold \\ given", *(name or "(none)" for name in next(iter(counts.values()), ()))]
    return _table([header, *([name, *map(str, row.values())] for name, row in counts.items())])


def _type_table(scores: dict[str, dict[str, float]]) -> Iterator[str]:
    rows = [["type", *map(_label, next(iter(scores.values()), ()))]]
    for name, row in scores.items():
        rows.append([name, *(str(value) if isinstance(value, int) else f"{100 * value:.2f}" for value in row.values())])
    return _table(rows)


def _table(rows: list[list[str]]) -> Iterator[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join([name.ljust(first), *map(str.rjust, cells, widths)])
