from dataclasses import replace
from typing import TYPE_CHECKING

import click

from aligner.cli.options import FILE, Run, corpus_options, gold_convention_options, output_option, run_options
from aligner.errors import UsageError
from aligner.limits import FEATURE_GROUPS, TYPE_CLASSIFIERS

if TYPE_CHECKING:
    from aligner.formats.parallel_text import CorpusFiles


def _feature_groups(ctx: click.Context, param: click.Parameter, value: str | None) -> tuple[str, ...] | None:
    if value is None:
        return None
    if not {*value.split(",")} <= {*FEATURE_GROUPS}:
        raise click.BadParameter(f"expected some of {','.join(FEATURE_GROUPS)}")
    return tuple(group for group in FEATURE_GROUPS if group in value.split(","))


@click.command("classify")
@corpus_options
@click.option("-a", "--links", type=FILE, metavar="LINKS", help="The links to classify, or align's --jsonl.")
@output_option("LINKS", "the typed links")
@click.option("--gold", type=FILE, metavar="LINKS", help="Learn from typed links. Line k is pair k.")
@gold_convention_options
@click.option("--load", type=FILE, metavar="MODEL", help="Use a model that was trained with --types instead.")
@click.option("--type-classifier", type=click.Choice(TYPE_CLASSIFIERS), help="Default: logistic.")
@click.option(
    "--features",
    callback=_feature_groups,
    metavar="GROUPS",
    help=f"Of the classifier logistic. Default: {','.join(FEATURE_GROUPS)}.",
)
@click.option(
    "--cross-validate",
    "folds",
    type=click.IntRange(2),
    metavar="FOLDS",
    help="Instead of classifying links, print the classifier's accuracy on the gold ones.",
)
@run_options
def command(
    files: "CorpusFiles",
    links: str | None,
    output: str,
    gold: str | None,
    one_based: bool,
    reverse_gold: bool,
    load: str | None,
    type_classifier: str | None,
    features: tuple[str, ...] | None,
    folds: int | None,
    run: Run,
) -> None:
    """Write LINKS again, each with a type, as in 3-4:SEM.

    \b
    Examples:
      aligner classify -s corpus.en -t corpus.fr -a giza.links --gold typed.gold > typed.links
      aligner classify -s corpus.en -t corpus.fr --gold typed.gold --cross-validate 10 --features word,tag
    """
    from aligner.cli.classifying import accuracy_line, lines_by_gold, lines_by_model
    from aligner.formats.output import Outputs
    from aligner.training.supervision import read_supervision

    if (gold is None) == (load is None):
        raise UsageError("give either typed links to learn from with --gold, or a model with --load")
    if load and (type_classifier or features or folds):
        raise UsageError("--type-classifier, --features and --cross-validate need --gold")
    if (links is None) == (folds is None):
        raise UsageError("give either the links to classify with -a, or --cross-validate")
    if features and type_classifier not in (None, "logistic"):
        raise UsageError("--features applies only to --type-classifier logistic")
    name, groups = type_classifier or "logistic", features or FEATURE_GROUPS
    with Outputs([*files.paths, links, gold, load]) as outputs:
        stream = outputs.open(output)
        supervision = read_supervision(
            gold, one_based=one_based, reverse_gold=reverse_gold, encoding=files.encoding, reporter=run.reporter
        )
        if gold and folds:
            stream.write(accuracy_line(files, supervision, name, groups, folds, run))
            return
        assert links is not None
        for lines in (
            lines_by_gold(replace(files, tokenize=bool(files.tokenize)), links, supervision, name, groups, run)
            if gold
            else lines_by_model(files, links, str(load), run)
        ):
            stream.write(lines)
