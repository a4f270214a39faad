import importlib.util
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from aligner.cli.options import FILE, Number, gold_convention_options, output_option
from aligner.errors import AlignerError, UsageError
from aligner.extras import needs_extra
from aligner.util.terminal import TerminalReporter

if TYPE_CHECKING:
    from aligner.corpus.links import Links
    from aligner.evaluation.comparison import GoldComparison
    from aligner.evaluation.systems import System
    from aligner.util.arrays import Floats

_PLOT_FORMATS = "png", "svg", "pdf"


@click.command("curves")
@click.argument("paths", type=FILE, metavar="POSTERIORS...", nargs=-1, required=True)
@click.option("--gold", type=FILE, metavar="GOLD", required=True, help="Gold links, as for eval-aer.")
@gold_convention_options
@click.option("--skip-blank", is_flag=True, help="A blank gold line is not annotated: do not score its pair.")
@click.option("--name", "names", metavar="NAME", multiple=True, help="One for each file. Default: the file's name.")
@click.option(
    "--strategy",
    "strategies",
    type=click.Choice(["plain", "competitive", "best"]),
    multiple=True,
    default=["plain"],
    help="How to threshold; best is each system's better way. May be repeated. Default: plain.",
)
@click.option("--step", type=Number(0.01, 0.5), metavar="P", default=0.05, help="Default: 0.05.")
@click.option("--plot", type=FILE, metavar="FILE", help="Also draw the curves, as .png, .svg or .pdf.")
@click.option("--json", "as_json", is_flag=True, help="Write the rows as a JSON list, with fractions.")
@output_option("TABLE", "the table")
def command(
    paths: tuple[str, ...],
    gold: str,
    one_based: bool,
    reverse_gold: bool,
    skip_blank: bool,
    names: tuple[str, ...],
    strategies: tuple[str, ...],
    step: float,
    plot: str | None,
    as_json: bool,
    output: str,
) -> None:
    """Write the precision, recall and AER of each system at each threshold, as tab-separated percentages.

    Each file comes from 'aligner align --posteriors'. A file of ordinary links gives a single point.

    \b
    Example:
      aligner curves --gold test.gold hmm.posteriors hmt.posteriors --plot curves.svg
    """
    from aligner.corpus.words import to_bytes
    from aligner.evaluation.comparison import GoldComparison
    from aligner.evaluation.curves import thresholds_by
    from aligner.evaluation.systems import System
    from aligner.formats.gold import gold_blocks
    from aligner.formats.input import display_name, require_one_standard_input
    from aligner.formats.output import Outputs

    if names and len(names) != len(paths):
        raise UsageError("give --name once for each file, or not at all")
    require_one_standard_input([gold, *paths])
    plot_format = plot and _plot_format(plot)
    reporter = TerminalReporter()
    with Outputs([gold, *paths]) as outputs:
        table, picture = outputs.open(output), outputs.open_if(plot)
        # Read once, since it may be a pipe.
        blocks = list(gold_blocks(gold, one_based, None, reporter, reverse_gold))
        comparison = GoldComparison(display_name(gold), skip_blank, reporter)
        systems = [
            System.judged(name, _scored_blocks(path, blocks, comparison, reporter), thresholds_by(step))
            for name, path in zip(names or paths, paths, strict=True)
        ]
        rows = [row for system in systems for row in _rows(system, strategies)]
        table.write(to_bytes(json.dumps(rows) + "\n" if as_json else _table(rows)))
        if picture and plot_format:
            from aligner.evaluation.plot import plot as draw

            picture.write(draw(systems, list(dict.fromkeys(strategies)), plot_format))


def _plot_format(path: str) -> str:
    suffix = Path(path).suffix[1:].lower()
    if suffix not in _PLOT_FORMATS:
        raise UsageError(f"the name given to --plot must end in one of .{', .'.join(_PLOT_FORMATS)}")
    if importlib.util.find_spec("matplotlib") is None:
        raise AlignerError(needs_extra("--plot", "plots"))
    return suffix


def _scored_blocks(
    path: str, gold: Sequence["Links"], comparison: "GoldComparison", reporter: TerminalReporter
) -> Iterator[tuple["Links", "Floats", "Links"]]:
    from aligner.formats.link_files import LinkReader
    from aligner.formats.posteriors import posteriors_of

    reader, line = LinkReader(path, reporter=reporter, expects_posteriors=True), 1
    for links, reference in comparison.of_file(reader, gold):
        yield links, posteriors_of(links, reader.name, line), reference
        line += len(links)


def _rows(system: "System", strategies: Sequence[str]) -> Iterator[dict[str, Any]]:
    for strategy, curve in dict(map(system.under, strategies)).items():
        best = curve.best[0]
        for threshold, point in zip(curve.thresholds, curve.points, strict=True):
            if system.has_posteriors or threshold == best:
                yield {
                    "system": system.name,
                    "strategy": strategy,
                    "threshold": threshold if system.has_posteriors else None,
                    "precision": point.precision,
                    "recall": point.recall,
                    "aer": point.aer,
                    "best": threshold == best,
                }


def _table(rows: Sequence[dict[str, Any]]) -> str:
    lines = [list(rows[0])]
    for row in rows:
        name, threshold = " ".join(row["system"].split()), "-" if row["threshold"] is None else f"{row['threshold']:g}"
        scores = (f"{100 * row[score]:.2f}" for score in ("precision", "recall", "aer"))
        lines.append([name, row["strategy"], threshold, *scores, "*" if row["best"] else "-"])
    return "".join("\t".join(line) + "\n" for line in lines)
