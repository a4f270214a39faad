"""A run of fast_align that trains."""

import hashlib
import math
import os
from collections.abc import Iterable

from aligner.compat.fast_align.engines import Aligned, ClassicDirection, JointDirection
from aligner.compat.fast_align.lines import Printer
from aligner.compat.fast_align.saved import TableModel
from aligner.compat.fast_align.table import ExpectedCounts, WordTable
from aligner.compat.handover import Exchange, fingerprints, trained_once
from aligner.compat.results import is_named_file
from aligner.compat.text import StoredText, is_aligned
from aligner.corpus.chunk import Chunk
from aligner.em.runner import Runner
from aligner.formats.model_file import write_record
from aligner.formats.output import Output
from aligner.training.learning import learn
from aligner.training.train import Settings
from aligner.training.trained import TrainedModel
from aligner.util.reporting import Reporter
from aligner.util.terminal import say


def _exchange(corpus: str, is_reverse: bool) -> Exchange | None:
    if not is_named_file(corpus):
        return None
    # A hidden name, or a caller that loops over `part-*` would take the model for a corpus.
    folder, name = os.path.split(corpus)
    paths = [os.path.join(folder, f".{name}.{direction}.joint-model") for direction in ("forward", "reverse")]
    return Exchange(corpus, paths[is_reverse], paths[not is_reverse])


def train_joint(text: StoredText, corpus: str, is_reverse: bool, runner: Runner, reporter: Reporter) -> JointDirection:
    def train() -> TrainedModel:
        return learn(text, Settings("joint"), runner, reporter=reporter).trained

    return JointDirection(trained_once(train, fingerprints(text), _exchange(corpus, is_reverse), reporter), is_reverse)


def mean_length_ratio(text: Iterable[Chunk]) -> float:
    total, pairs = 0.0, 0
    for chunk in text:
        kept = is_aligned(chunk)
        total += float((chunk.target.lengths[kept] / chunk.source.lengths[kept]).sum())
        pairs += int(kept.sum())
    return total / pairs if pairs else 1.0


def write_links(
    text: StoredText,
    printer: Printer,
    with_scores: bool,
    output: Output,
    counts: ExpectedCounts | None,
    runner: Runner,
    reporter: Reporter,
) -> None:
    """Also add the posteriors to `counts`, and log the likelihood."""

    def align(chunk: Chunk) -> tuple[Chunk, Aligned, bytes]:
        aligned = printer.align(chunk, counts is not None)
        return chunk, aligned, printer.scored_links(chunk, aligned) if with_scores else printer.links(aligned)

    likelihood, words = 0.0, 0
    with reporter.progress("aligning", text.tally.pairs) as advance:
        for chunk, aligned, lines in runner.map(align, text.parts()):
            output.write(lines)
            oriented, kept = printer.oriented(chunk), is_aligned(chunk)
            likelihood += float(aligned.log_likelihoods[kept].sum())
            words += int(oriented.target.lengths[kept].sum())
            if counts and aligned.posteriors:
                counts.add(oriented, *aligned.posteriors)
            advance(len(chunk))
    bits = -likelihood / math.log(2) / max(words, 1)
    say(f"  log_e likelihood: {likelihood:g}")
    say(f"  log_2 likelihood: {likelihood / math.log(2):g}")
    say(f"     cross entropy: {bits:g}")
    say(f"        perplexity: {2**bits:g}")


def write_table(
    engine: JointDirection | ClassicDirection,
    counts: ExpectedCounts | None,
    threshold: float,
    output: Output,
    model_output: Output | None,
) -> None:
    if isinstance(engine, ClassicDirection):
        table = WordTable.of(engine.translations)
    else:
        assert counts is not None
        table = counts.table()
    digest = hashlib.sha256()
    for lines in table.lines(threshold):
        output.write(lines)
        digest.update(lines)
    if model_output:
        write_record(TableModel.of(digest.hexdigest(), engine), model_output.write)
