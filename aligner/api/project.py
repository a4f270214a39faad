"""Carrying labels or inline tags over to translations that are Python values."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, Literal, overload

from aligner.api.arguments import batches, thread_count
from aligner.api.links import Link, checked_links
from aligner.api.log import LOG
from aligner.api.model import Model
from aligner.api.text import Corpus, Files, Sentence, chunks_of, tokens_of
from aligner.api.train import train
from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.origin import Keep
from aligner.errors import InputError, UsageError
from aligner.formats.bio import LABEL
from aligner.formats.link_files import fitted
from aligner.formats.records import BLOCK_RECORDS
from aligner.jobs.job import Job, Means, Text
from aligner.jobs.projecting import Batch, Kind, SpanTally, annotated_chunks, by_links, by_model
from aligner.projection.entities import Labelled, LabelledPair
from aligner.projection.markup import TaggedPair
from aligner.util.reporting import counted


def _tagged(source: str, target: str) -> TaggedPair:
    if not isinstance(source, str) or not isinstance(target, str):
        raise TypeError("expected two strings")
    return TaggedPair(source, target)


def _labelled(source: Sequence[tuple[str, str]], target: Sentence, is_raw: bool) -> LabelledPair:
    if any(isinstance(item, str) or not LABEL.fullmatch(item[-1]) for item in source):
        raise ValueError("expected the source as [(token, label), ...], with labels such as O or B-PER")
    tokens, translation = [item[0] for item in source], tokens_of(target, is_raw)
    if not all(token and "\n" not in token for token in tokens + translation):
        raise ValueError("a token is empty or holds a line feed")
    return LabelledPair(tokens, translation, [item[-1] for item in source])


def _pairs(given: Iterable[tuple[Any, Any]], kind: str, is_raw: bool) -> Iterator[Any]:
    for number, pair in enumerate(given, 1):
        try:
            if isinstance(pair, str | dict):
                raise TypeError("expected (source, target)")
            source, target = pair
            yield _tagged(source, target) if kind == "markup" else _labelled(source, target, is_raw)
        except (TypeError, ValueError, LookupError) as error:
            raise InputError(f"pair {number}, {pair!r:.60}: {error}") from None


def _by_links(kind: Kind, pairs: list[Any], links: Iterable[Iterable[Link]]) -> Batch:
    given = Links.of(map(checked_links, links)).as_certain()
    if len(given) != len(pairs):
        raise InputError(f"links for {counted(len(given), 'pair')}, but {counted(len(pairs), 'pair')} to project")
    chunk = kind.chunk_of(pairs, False)
    return by_links(kind, chunk, fitted(given, chunk, "the links"))


def _text(kind: Kind, pairs: list[Any], is_raw: bool, extra: Corpus = ()) -> Text:
    def read(tokenize: bool, placeholders: int, is_awaited: bool) -> Iterator[Chunk]:
        return annotated_chunks(kind, batches(pairs, BLOCK_RECORDS), tokenize, lambda: chunks_of(extra, tokenize))

    return Text(read, is_raw or None, is_callers=True)


@overload
def project(
    pairs: Iterable[tuple[str, str]] | Files,
    *,
    kind: Literal["markup"],
    model: Model | str | None = None,
    links: Iterable[Iterable[Link]] | None = None,
    extra: Corpus | None = None,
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
    tokenize: bool = False,
    **options: Any,
) -> list[Labelled]: ...
def project(
    pairs: Iterable[tuple[Any, Any]] | Files,
    *,
    kind: str,
    model: Model | str | None = None,
    links: Iterable[Iterable[Link]] | None = None,
    extra: Corpus | None = None,
    tokenize: bool = False,
    **options: Any,
) -> list[Any]:
    """Each target with its source's inline tags (`markup`), or as (token, label) like its source (`bio`).

    It uses a trained `model`, or another aligner's `links`. Otherwise it trains on the pairs and any `extra` text;
    `options` are then those of `train`, and `model` may be a name.
    """
    if kind not in ("markup", "bio"):
        raise UsageError(f"kind must be 'markup' or 'bio', not {kind!r:.60}")
    if isinstance(model, str):
        options["model"], model = model, None
    trains = extra is not None or bool(options.keys() - {"threads"})
    if (model is not None) + (links is not None) + trains > 1:
        raise UsageError("give only one of a trained model, links, and what is for training")
    if isinstance(pairs, Files) and kind == "markup":
        pairs = (pair for chunk in chunks_of(pairs, False, Keep.TEXT) for pair in chunk.lines())
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise UsageError(f"expected pairs (source, target), found {pairs!r:.60}")
    parsed = list(_pairs(pairs, kind, tokenize))
    if not parsed:
        return []
    pair_kind: Kind = TaggedPair if kind == "markup" else LabelledPair
    is_raw = kind == "markup" or tokenize
    if links is None:
        model = model or train(_text(pair_kind, parsed, is_raw, () if extra is None else extra), **options)  # type: ignore[arg-type]
        means = Means(thread_count(options.get("threads")), reporter=LOG)
        with Job(_text(pair_kind, parsed, is_raw), model._trained, means) as job:
            results = list(chain.from_iterable(by_model(pair_kind, job)))
        job.summarize()
    else:
        results = _by_links(pair_kind, parsed, links)
    tally = SpanTally()
    tally.add(results)
    if tally.unplaced:
        LOG.warn(f"{tally.unplaced:,} of {counted(tally.spans, 'span')} found no linked words")
    return [each.result for each in results]
