"""Carrying labels or inline tags over to translations that are Python values."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, Literal, overload

import numpy as np

from aligner.api.links import Link, checked_links
from aligner.api.log import LOG
from aligner.api.model import Model, link_scores
from aligner.api.text import Corpus, Files, Sentence, chunks_with_pairs, tokens_of
from aligner.api.train import train
from aligner.corpus.links import Links
from aligner.errors import InputError, UsageError
from aligner.formats.bio import LABEL
from aligner.projection.entities import Labelled, LabelledPair, labelled_chunk
from aligner.projection.markup import TaggedPair, tagged_chunk
from aligner.projection.pair import Scored, certain, given_links, projected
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


def _by_links(pairs: list[Any], kind: str, links: Iterable[Iterable[Link]]) -> Scored:
    given, scores = certain(Links.of(map(checked_links, links)))
    if len(given) != len(pairs):
        raise InputError(f"links for {counted(len(given), 'pair')}, but {counted(len(pairs), 'pair')} to project")
    chunk = tagged_chunk(pairs, 0) if kind == "markup" else labelled_chunk(pairs, 0, False)
    return given_links(given, scores, chunk, "the links")


def _trained(pairs: list[Any], kind: str, extra: Corpus, is_raw: bool, options: dict[str, Any]) -> Model:
    counts_words = kind == "markup" and (options.get("gold") or options.get("dev_gold"))
    own = (pair.texts if counts_words else (pair.source, pair.target) for pair in pairs)
    more = (pair for _, lines in chunks_with_pairs(extra, False) for pair in lines)
    return train(chain(own, more), tokenize=kind == "markup" or is_raw or None, **options)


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
        pairs = (pair for _, lines in chunks_with_pairs(pairs, False) for pair in lines)
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise UsageError(f"expected pairs (source, target), found {pairs!r:.60}")
    parsed = list(_pairs(pairs, kind, tokenize))
    if not parsed:
        return []
    if links is None:
        model = model or _trained(parsed, kind, () if extra is None else extra, tokenize, options)
        found = list(link_scores(model, ((pair.source, pair.target) for pair in parsed), options.get("threads")))
        scored = Links.of(found), np.array([score for each in found for score in each.values()], np.float32)
    else:
        scored = _by_links(parsed, kind, links)
    results = list(projected(parsed, scored))
    if unplaced := sum(each.unplaced for each in results):
        LOG.warn(f"{unplaced:,} of {counted(sum(each.spans for each in results), 'span')} found no linked words")
    return [each.result for each in results]
