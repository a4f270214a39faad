"""What a user gives with raw text counts its words, and must come to count its tokens."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.raw_text import tokenized
from aligner.em.supervision import Annotation, Supervision
from aligner.formats.gold import fitted_gold


def in_tokens(text: Iterable[Chunk], supervision: Supervision) -> tuple[Iterable[Chunk], Supervision]:
    """The same text, of which the annotated part is read ahead."""
    annotated = max((len(each.links) for each in (supervision.gold, supervision.dev_gold) if each), default=0)
    rest, head, pairs = iter(text), list[Chunk](), 0
    while pairs < annotated and (chunk := next(rest, None)) is not None:
        head.append(chunk)
        pairs += len(chunk)

    def moved(annotation: Annotation | None) -> Annotation | None:
        if annotation is None:
            return None
        links, name = annotation.links, annotation.name
        parts = [
            fitted_gold(links.part(chunk.first_pair, chunk.first_pair + len(chunk)), chunk, name) for chunk in head
        ]
        # Links past the end of the corpus stay, to be refused like any others.
        return replace(annotation, links=Links.joined([*parts, links.part(pairs, max(pairs, len(links)))]))

    dictionary = supervision.dictionary
    return chain(head, rest), replace(
        supervision,
        gold=moved(supervision.gold),
        dev_gold=moved(supervision.dev_gold),
        dictionary=None if dictionary is None else dictionary.with_sides(tokenized),
    )
