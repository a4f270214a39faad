"""What a user gives with raw text counts its fields, and must come to count its tokens."""

from collections.abc import Iterable
from dataclasses import replace

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.placeholders import REVISION
from aligner.corpus.raw_text import tokenized
from aligner.corpus.store import Stream
from aligner.em.supervision import Annotation, Supervision
from aligner.formats.gold import fitted_gold
from aligner.formats.link_files import misleading_spread
from aligner.util.reporting import SILENT, Reporter


def in_tokens(
    text: Iterable[Chunk], supervision: Supervision, placeholders: int = REVISION, reporter: Reporter = SILENT
) -> tuple[Iterable[Chunk], Supervision]:
    """The same text, of which the annotated part is read ahead."""
    head, text = Stream.of(text).peeked(lambda chunk: any(each.reaches(chunk) for each in supervision.annotations))
    pairs = sum(map(len, head))

    def moved(annotation: Annotation | None) -> Annotation | None:
        if annotation is None:
            return None
        links, name = annotation.links, annotation.name
        given = [links.part(chunk.first_pair, chunk.first_pair + len(chunk)) for chunk in head]
        parts = [fitted_gold(own, chunk, name) for own, chunk in zip(given, head, strict=True)]
        if cause := next(filter(None, map(misleading_spread, given, parts, head)), None):
            reporter.warn(f"{name}: {cause}; annotate and train on the tokens of 'align --tokenized' instead")
        # Links past the end of the corpus stay, to be refused like any others.
        return replace(annotation, links=Links.joined([*parts, links.part(pairs, max(pairs, len(links)))]))

    dictionary = supervision.dictionary
    return text, replace(
        supervision,
        gold=moved(supervision.gold),
        dev_gold=moved(supervision.dev_gold),
        dictionary=None if dictionary is None else dictionary.with_sides(lambda side: tokenized(side, placeholders)),
    )
