from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from aligner.cli.help import SectionedCommand
from aligner.cli.options import FILE, Number, Run, encoding_option, output_option, run_options
from aligner.cli.output_names import warn_if_misnamed
from aligner.cli.training_options import Training, training_options
from aligner.errors import InputError, UsageError
from aligner.util.reporting import Reporter

if TYPE_CHECKING:
    from aligner.jobs.sentences import DocumentPair

# These options of training refer to the lines of a corpus, which does not exist yet.
_FOR_A_CORPUS = "gold", "dev_gold", "one_based", "reverse_gold", "types", "type_classifier", "back_off", "checkpoint"

Listing = Sequence[tuple[int, list[str]]]


@click.command("align-sentences", cls=SectionedCommand)
@click.option("-s", "--source", type=FILE, metavar="DOCUMENT", help="Plain text, or subtitles in SRT or WebVTT.")
@click.option("-t", "--target", type=FILE, metavar="DOCUMENT", help="Its translation.")
@click.option("--list", "list_file", type=FILE, metavar="FILE", help="Many, as lines 'source path<TAB>target path'.")
@click.option("--presplit", is_flag=True, help="Take each line, or each subtitle, as a sentence.")
@encoding_option
@output_option("PAIRS", "the pairs (two columns, or TMX in a .tmx file)")
@click.option("--languages", metavar="A,B", help="The language codes for TMX. Default: from the documents' names.")
@click.option("--jsonl", type=FILE, metavar="FILE", help="Write all beads, with offsets and probabilities.")
@click.option("--threshold", type=Number(0, 1), default=0.0, metavar="P", help="Keep only pairs of this probability.")
@click.option("--lengths-only", is_flag=True, help="Go by lengths and punctuation, and ignore the words.")
@click.option("--load", type=FILE, metavar="MODEL", help="Use a saved word model instead of training one.")
@click.option("--save", type=FILE, metavar="MODEL", help="Also save a word model of the pairs.")
@training_options
@run_options
def command(
    source: str | None,
    target: str | None,
    list_file: str | None,
    presplit: bool,
    encoding: str | None,
    output: str,
    languages: str | None,
    jsonl: str | None,
    threshold: float,
    lengths_only: bool,
    load: str | None,
    save: str | None,
    training: Training,
    run: Run,
) -> None:
    """Find the sentences of a document and its translation that belong together.

    \b
    Examples:
      aligner align-sentences -s novel.hu -t novel.en -o pairs.tmx
      aligner align-sentences --list reports.tsv | aligner align -i - --tokenize > links
    """
    from aligner.formats.beads import bead_lines, column_lines
    from aligner.formats.model_file import write_record
    from aligner.formats.new_tmx import TmxWriter, checked_languages, languages_of, names_tmx
    from aligner.formats.output import Outputs
    from aligner.jobs.job import Means
    from aligner.jobs.sentences import AlignedDocuments
    from aligner.jobs.word_knowledge import ENCODER_OPTIONS
    from aligner.training.trained import read_model

    reporter = run.reporter
    _check(training, load, lengths_only)
    listing = _listing(source, target, list_file, reporter)
    tmx = None
    if names_tmx(output):
        tmx = TmxWriter(checked_languages(languages) if languages else languages_of(listing[0][1], reporter))
    elif languages:
        raise UsageError("--languages is for an output whose name ends in .tmx")
    warn_if_misnamed(output, "TMX" if tmx else "TSV", reporter)
    inputs = [list_file, *(path for _, paths in listing for path in paths), *training.paths, load]
    with Outputs(inputs, run.threads) as outputs:
        stream = None if output == jsonl == "-" else outputs.open(output)
        bead_stream, model_stream = outputs.open_if(jsonl), outputs.open_if(save)
        model = read_model(load) if load else training.settings(encoding, reporter)
        encoder = {name: training.given.get(name) for name in (*ENCODER_OPTIONS, "encoder_mix")}
        pairs = list(_read(listing, list_file is not None, presplit, encoding, reporter))
        if not pairs:
            raise InputError(f"{list_file}: no pair of documents can be read")
        means = Means(run.threads, run.temp_dir, reporter, None, training.cluster, training.cluster_timeout)
        aligned, doubtful = AlignedDocuments(pairs, model, means, encoder, lengths_only=lengths_only), 0
        if stream and tmx:
            stream.write(tmx.beginning)
        for beads in aligned:
            kept = [bead for bead in beads if bead.is_pair and bead.probability >= threshold]
            doubtful += sum(bead.is_pair for bead in beads) - len(kept)
            if stream:
                stream.write(tmx.units(kept) if tmx else column_lines(kept))
            if bead_stream:
                bead_stream.write(bead_lines(beads))
        if stream and tmx:
            stream.write(tmx.ending)
            tmx.report(reporter)
        if model_stream:
            write_record(aligned.model(), model_stream.write)
    if len(pairs) < len(listing):
        reporter.warn(f"left out {len(listing) - len(pairs):,} of {len(listing):,} pairs of documents")
    aligned.summarize(doubtful)


for _option in command.params:
    if isinstance(_option, click.Option) and _option.name in _FOR_A_CORPUS:
        _option.hidden = True


def _check(training: Training, load: str | None, lengths_only: bool) -> None:
    for name in _FOR_A_CORPUS:
        if training.given.get(name) or (name == "checkpoint" and training.checkpoint):
            raise UsageError(f"--{name.replace('_', '-')} is for a corpus; give it to 'aligner align' with the pairs")
    if load:
        training.refuse_with_load()
    if lengths_only and (load or training.given):
        raise UsageError("--lengths-only uses no model; drop --load and the options for training")


def _listing(source: str | None, target: str | None, list_file: str | None, reporter: Reporter) -> Listing:
    from aligner.formats.documents import beside, read_list

    if source and target and not list_file:
        return [(0, [source, target])]
    if source or target or not list_file:
        raise UsageError("give the documents either as -s SOURCE -t TARGET, or as --list FILE")
    lines = read_list(list_file, ("source path", "target path"), reporter)
    if listing := [(number, [beside(list_file, path) for path in paths]) for number, paths in lines]:
        return listing
    raise InputError(f"{list_file}: the list is empty")


def _read(
    listing: Listing, skips: bool, presplit: bool, encoding: str | None, reporter: Reporter
) -> Iterator["DocumentPair"]:
    from aligner.formats.documents import read_document
    from aligner.jobs.sentences import DocumentPair

    with reporter.progress("reading", len(listing)) as advance:
        for number, paths in listing:
            try:
                yield DocumentPair(number, *(read_document(path, presplit, encoding, reporter) for path in paths))
            except InputError as error:
                if not skips:
                    raise
                reporter.warn(f"{error}; line {number + 1} of the list is left out")
            advance(1)
