"""The three ways in which `aligner classify` runs."""

import sys
from collections.abc import Iterable, Iterator, Sequence

from aligner.cli.linked_corpus import LinkedCorpus
from aligner.cli.options import Run
from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import build_corpus
from aligner.corpus.fields import between_fields
from aligner.corpus.links import Links
from aligner.corpus.numbering import Numbering, Preparation
from aligner.corpus.store import Store
from aligner.em.supervision import Supervision
from aligner.errors import InputError
from aligner.formats.input import display_name
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.formats.pharaoh import format_links
from aligner.models.supervised.fitting.annotated import Annotated
from aligner.models.supervised.fitting.context import COUNTED_PAIRS, fit_context, summed_counts
from aligner.models.supervised.fitting.options import require_library, require_types, warn_of_untyped
from aligner.models.supervised.fitting.tags import attributes_of
from aligner.models.supervised.fitting.types import cross_validated_accuracy, fit_classifier
from aligner.models.supervised.token_features import Attributes
from aligner.models.supervised.type_classifier import TypeClassifier
from aligner.models.supervised.typed import Typed
from aligner.rules.linked import Linked
from aligner.training.raw_text import in_tokens
from aligner.training.trained import read_model
from aligner.util.threads import ordered_map

# Classifying costs nothing for each cell of a grid, so no pair is too long.
_ANY_LENGTH = sys.maxsize


def lines_by_model(files: CorpusFiles, links: str, path: str, run: Run) -> Iterator[bytes]:
    trained = read_model(path).opened(run.reporter)
    model = trained.model
    if not isinstance(model, Typed):
        raise InputError(f"{display_name(path)}: this model has no types; train one with --gold and --types")
    numbering = trained.prepared(max_length=_ANY_LENGTH).numbering
    files = files.read_for(numbering.preparation)
    return _lines(LinkedCorpus(files, links, run), numbering, model.attributes, model.classifier, run)


def lines_by_gold(
    files: CorpusFiles, links: str, gold: Supervision, classifier: str, groups: Sequence[str], run: Run
) -> Iterator[bytes]:
    kept: Store[Linked] = Store(run.temp_dir)

    def text() -> Iterator[Chunk]:
        for linked in LinkedCorpus(files, links, run):
            kept.append(linked)
            yield linked[0]

    numbering, annotated = _annotated(text(), gold, classifier, files, run)
    if classifier == "context":
        fitted = _fitted_to_links(kept, numbering, annotated)
    else:
        fitted = fit_classifier(classifier, annotated, groups)
    return _lines(kept, numbering, annotated.attributes, fitted, run)


def _fitted_to_links(corpus: Store[Linked], numbering: Numbering, annotated: Annotated) -> TypeClassifier:
    last, end = corpus[len(corpus) - 1][0], annotated.chunks[-1].first_pair + len(annotated.chunks[-1])
    step = max((last.first_pair + len(last)) // COUNTED_PAIRS, 1)
    counts = summed_counts(
        (annotated.attributes.of(numbering.apply(text)), links.where((text.first_pair + links.pairs) % step == 0))
        for text, links in corpus
    )
    first_links = Links.joined([links for text, links in corpus if text.first_pair < end])
    return fit_context(annotated, Links.joined([chunk.links_among(first_links) for chunk in annotated.chunks]), counts)


def accuracy_line(
    files: CorpusFiles, gold: Supervision, classifier: str, groups: Sequence[str], folds: int, run: Run
) -> bytes:
    _, annotated = _annotated(TextReader(files, run.reporter).chunks(), gold, classifier, files, run)
    return b"type accuracy: %.2f\n" % (
        100 * cross_validated_accuracy(classifier, annotated, groups, folds, run.threads)
    )


def _annotated(
    text: Iterable[Chunk], supervision: Supervision, classifier: str, files: CorpusFiles, run: Run
) -> tuple[Numbering, Annotated]:
    require_library(classifier)
    if files.tokenize:
        text, supervision = in_tokens(text, supervision)
    gold = supervision.gold
    assert gold is not None
    require_types(gold)
    warn_of_untyped(gold, run.reporter)
    preparation = Preparation(max_length=_ANY_LENGTH)
    corpus = build_corpus(
        gold.checked(text), preparation, threads=run.threads, temp_dir=run.temp_dir, reporter=run.reporter
    )
    return corpus.numbering, Annotated.of(corpus, gold, attributes_of(corpus, run.threads))


def _lines(
    corpus: Iterable[Linked], numbering: Numbering, attributes: Attributes, classifier: TypeClassifier, run: Run
) -> Iterator[bytes]:
    def typed(linked: Linked) -> bytes:
        text, links = linked
        return format_links(between_fields(classifier.typed(attributes.of(numbering.apply(text)), links), text))

    return ordered_map(typed, corpus, run.threads)
