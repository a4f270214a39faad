"""Carrying inline tags, labels or spans over to translations that are Python values."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, overload

from aligner.api.arguments import batches, thread_count
from aligner.api.links import Link, checked_links
from aligner.api.log import LOG
from aligner.api.model import Model
from aligner.api.text import Corpus, Files, Sentence, chunks_of, text_of, tokens_of
from aligner.api.train import train
from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.numbering import Preparation
from aligner.corpus.origin import Keep
from aligner.corpus.placeholders import REVISION
from aligner.errors import InputError, UsageError
from aligner.formats.columns import LABEL
from aligner.formats.link_files import fitted
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.formats.records import BLOCK_RECORDS
from aligner.formats.spans import Record, offsets_in, text_in
from aligner.formats.tables.xml import XmlTable
from aligner.jobs.job import Job, Means, Text
from aligner.jobs.projecting import AnyKind, Batch, SpanTally, annotated_chunks, by_links, by_model
from aligner.projection.labels import LabelledPair, Labels
from aligner.projection.markers import markers_of
from aligner.projection.markup import Markup
from aligner.projection.pair import Projected
from aligner.projection.spans import CharacterSpans
from aligner.projection.tags import Syntax
from aligner.util.reporting import counted


def _tagged(source: str, target: str) -> tuple[str, str]:
    if not isinstance(source, str) or not isinstance(target, str):
        raise TypeError("expected two strings")
    return source, target


def _labelled(source: Sequence[tuple[str, str]], target: Sentence, is_raw: bool, placeholders: int) -> LabelledPair:
    if any(isinstance(item, str) or not LABEL.fullmatch(item[-1]) for item in source):
        raise ValueError("expected the source as [(token, label), ...], with labels such as O or B-PER")
    tokens, translation = [item[0] for item in source], tokens_of(target, is_raw, placeholders)
    if not all(token and "\n" not in token for token in tokens + translation):
        raise ValueError("a token is empty or holds a line feed")
    return LabelledPair(tokens, translation, [[item[-1] for item in source]])


def _with_spans(source: Record, target: Record) -> tuple[Record, Record]:
    offsets_in(source)
    text_in(target)
    # Records wait for their links as JSON.
    json.dumps([source, target])
    return source, target


def _pairs(given: Iterable[tuple[Any, Any]], checked: Callable[[Any, Any], Any]) -> Iterator[Any]:
    for number, pair in enumerate(given, 1):
        try:
            if isinstance(pair, str | dict):
                raise TypeError("expected (source, target)")
            source, target = pair
            yield checked(source, target)
        except (TypeError, ValueError, LookupError) as error:
            raise InputError(f"pair {number}, {pair!r:.60}: {error}") from None


def _kind_of(name: str, markers: str | Iterable[str], keep_order: bool, min_confidence: float) -> AnyKind:
    if name not in ("markup", "bio", "spans"):
        raise UsageError(f"kind must be 'markup', 'bio' or 'spans', not {name!r:.60}")
    if not isinstance(min_confidence, int | float) or not 0 <= min_confidence <= 1:
        raise UsageError(f"min_confidence must lie between 0 and 1, not {min_confidence!r:.60}")
    if name == "markup":
        if min_confidence:
            raise UsageError("min_confidence is for the kinds 'bio' and 'spans'; markup keeps every tag")
        return Markup(Syntax(markers_of([markers] if isinstance(markers, str) else markers)), bool(keep_order))
    if markers or keep_order:
        raise UsageError("markers and keep_order are for the kind 'markup'")
    return Labels(min_confidence) if name == "bio" else CharacterSpans(min_confidence)


def _by_links(kind: AnyKind, pairs: list[Any], links: Iterable[Iterable[Link]]) -> list[Projected[Any]]:
    given = Links.of(map(checked_links, links))
    if len(given) != len(pairs):
        raise InputError(f"links for {counted(len(given), 'pair')}, but {counted(len(pairs), 'pair')} to project")
    chunk = kind.chunk_of(pairs, 0, False, REVISION)
    return by_links(kind, chunk, fitted(given, chunk, "the links")).items


def _text(kind: AnyKind, pairs: list[Any], is_raw: bool | None, extra: Corpus = ()) -> Text:
    def read(tokenize: bool, placeholders: int, is_awaited: bool) -> Iterator[Chunk]:
        more = partial(chunks_of, extra, tokenize, placeholders=placeholders)
        return annotated_chunks(kind, map(Batch, batches(pairs, BLOCK_RECORDS)), tokenize, placeholders, more)

    return Text(read, is_raw, is_callers=True)


def _lines_in(files: Files) -> Iterator[tuple[str, str]]:
    text = text_of(files, Keep.TEXT)
    assert isinstance(text, CorpusFiles)
    reader = TextReader(replace(text, tokenize=False), LOG)
    if isinstance(table := reader.readers[0].table, XmlTable):
        LOG.warn(f"{table.file.name}: its codes are not read here; the command 'aligner project' carries them over")
    return (pair for chunk in reader.unchecked_chunks() for pair in chunk.lines())


@overload
def project(
    pairs: Iterable[tuple[str, str]] | Files,
    *,
    kind: Literal["markup"],
    model: Model | str | None = None,
    links: Iterable[Iterable[Link]] | None = None,
    extra: Corpus | None = None,
    markers: str | Iterable[str] = (),
    keep_order: bool = False,
    **options: Any,
) -> list[str]: ...
@overload
def project(
    pairs: Iterable[tuple[Sequence[tuple[str, str]], Sentence]],
    *,
    kind: Literal["bio"],
    model: Model | str | None = None,
    links: Iterable[Iterable[Link]] | None = None,
    extra: Corpus | None = None,
    tokenize: bool | None = None,
    min_confidence: float = 0,
    **options: Any,
) -> list[list[tuple[str, str]]]: ...
@overload
def project(
    pairs: Iterable[tuple[Record, Record]],
    *,
    kind: Literal["spans"],
    model: Model | str | None = None,
    links: Iterable[Iterable[Link]] | None = None,
    extra: Corpus | None = None,
    min_confidence: float = 0,
    **options: Any,
) -> list[Record]: ...
def project(
    pairs: Iterable[tuple[Any, Any]] | Files,
    *,
    kind: str,
    model: Model | str | None = None,
    links: Iterable[Iterable[Link]] | None = None,
    extra: Corpus | None = None,
    tokenize: bool | None = None,
    markers: str | Iterable[str] = (),
    keep_order: bool = False,
    min_confidence: float = 0,
    **options: Any,
) -> list[Any]:
    """Each target with its source's inline tags (`markup`), as (token, label) like its source (`bio`), or as a record
    with `text` and `spans` like its source (`spans`).

    It uses a trained `model`, or another aligner's `links`. Otherwise it trains on the pairs and any `extra` text;
    `options` are then those of `train`, and `model` may be a name. The other keywords are options of `aligner project`.
    """
    pair_kind = _kind_of(kind, markers, keep_order, min_confidence)
    if isinstance(model, str):
        options["model"], model = model, None
    trains = extra is not None or bool(options.keys() - {"threads"})
    if (model is not None) + (links is not None) + trains > 1:
        raise UsageError("give only one of a trained model, links, and what is for training")
    if isinstance(pairs, Files) and kind == "markup":
        pairs = _lines_in(pairs)
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise UsageError(f"expected pairs (source, target), found {pairs!r:.60}")

    preparation = model._trained.numbering.preparation if model else Preparation()
    splits_targets = preparation.tokenize if tokenize is None else tokenize
    labelled = partial(_labelled, is_raw=splits_targets, placeholders=preparation.placeholders if model else REVISION)
    checks: dict[str, Callable[[Any, Any], Any]] = {"markup": _tagged, "bio": labelled, "spans": _with_spans}
    parsed = list(_pairs(pairs, checks[kind]))
    if not parsed:
        return []
    if links is None:
        is_raw = True if kind != "bio" or tokenize else None
        model = model or train(_text(pair_kind, parsed, is_raw, () if extra is None else extra), **options)  # type: ignore[arg-type]
        means = Means(thread_count(options.get("threads")), reporter=LOG)
        with Job(_text(pair_kind, parsed, is_raw), model._trained, means) as job:
            results = [each for batch in by_model(pair_kind, job) for each in batch.items]
        job.summarize()
    else:
        results = _by_links(pair_kind, parsed, links)
    tally = SpanTally(pair_kind)
    tally.add(results)
    tally.report(LOG, tolerated_share=0)
    if kind == "bio":
        return [list(zip(each.result.target, each.result.layers[0], strict=True)) for each in results]
    return [each.result for each in results]
