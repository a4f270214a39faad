import os
from typing import TYPE_CHECKING

import click

from aligner.cli.options import FILE, Number, Run, optional_corpus_options, run_options
from aligner.errors import UsageError
from aligner.util.reporting import counted

if TYPE_CHECKING:
    from collections.abc import Iterable

    from aligner.formats.parallel_text import CorpusFiles
    from aligner.rules.lexicon import Lexicon


def _paths(prefix: str) -> list[str]:
    from aligner.formats.output import _COMPRESSIONS

    if prefix == "-" or not os.path.basename(prefix):
        raise UsageError("-o takes the beginning of two file names, such as model/lex")
    stem, suffix = os.path.splitext(prefix)
    if suffix.lower() not in _COMPRESSIONS:
        stem, suffix = prefix, ""
    return [f"{stem}.{direction}{suffix}" for direction in ("f2e", "e2f")]


def _from_links(files: "CorpusFiles", links: str, run: Run) -> "Iterable[Lexicon]":
    from aligner.cli.linked_corpus import LinkedCorpus
    from aligner.rules.lexicon import LinkCounts
    from aligner.rules.linked import in_moses_spelling

    counts = LinkCounts()
    with run.reporter.progress("counting") as advance:
        for text, text_links in in_moses_spelling(LinkedCorpus(files, links, run), run.reporter):
            counts.add(text, text_links)
            advance(len(text))
    return counts.lexicons()


def _from_model(path: str) -> "Iterable[Lexicon]":
    from aligner.rules.lexicon import model_lexicon
    from aligner.training.trained import read_model

    trained = read_model(path)
    return (model_lexicon(trained.model, trained.numbering, reverse) for reverse in (False, True))


@click.command("lexicon")
@optional_corpus_options
@click.option("-a", "--links", type=FILE, metavar="LINKS", help="The corpus's links, or align's --jsonl.")
@click.option("--load", type=FILE, metavar="MODEL", help="Write a saved model's own tables instead.")
@click.option(
    "-o",
    "--output",
    "prefix",
    metavar="PREFIX",
    required=True,
    help="Write PREFIX.f2e and PREFIX.e2f. With lex.gz, they are lex.f2e.gz and lex.e2f.gz.",
)
@click.option(
    "--format",
    "layout",
    type=click.Choice(["moses", "fast_align"]),
    default="moses",
    show_default=True,
    help="Lines 'word given p', or tab-separated 'given word ln(p)'.",
)
@click.option("--min-probability", type=Number(0, 1), default=0, metavar="P", help="Leave out lower ones.")
@click.option("--top", type=click.IntRange(1), metavar="K", help="Keep each word's K best translations.")
@run_options
def command(
    files: "CorpusFiles | None",
    links: str | None,
    load: str | None,
    prefix: str,
    layout: str,
    min_probability: float,
    top: int | None,
    run: Run,
) -> None:
    """Write p(target word | source word) to PREFIX.f2e, and p(source word | target word) to PREFIX.e2f.

    \b
    Examples:
      aligner lexicon -s corpus.fr -t corpus.en -a links -o model/lex
      aligner lexicon --load fr-en.model --format fast_align --top 100 -o lex
    """
    from aligner.formats.output import Outputs

    with Outputs([*(files.paths if files else ()), links, load]) as outputs:
        streams = [outputs.open(path) for path in _paths(prefix)]
        if files and links and not load:
            lexicons = _from_links(files, links, run)
        elif load and not files and not links:
            lexicons = _from_model(load)
        else:
            raise UsageError("give either a corpus with -a LINKS, or --load MODEL")
        written = []
        for stream, lexicon in zip(streams, lexicons, strict=True):
            kept = lexicon.pruned(min_probability, top, generates_null=layout == "moses")
            for lines in kept.moses_lines() if layout == "moses" else kept.fast_align_lines():
                stream.write(lines)
            written.append(f"{counted(len(kept.given), 'line')} in {stream.name}")
    run.reporter.summary(", ".join(written))
