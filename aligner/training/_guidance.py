"""What a user can give training besides the text."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from aligner._errors import InputError, error_at
from aligner._reporter import SILENT, Reporter, counted
from aligner.corpus._chunk import Chunk
from aligner.corpus._links import Links
from aligner.formats._dictionary import read_dictionary
from aligner.formats._gold import read_gold
from aligner.formats._input import display_name
from aligner.formats._model_file import read_record
from aligner.formats._pharaoh import require_inside
from aligner.training._trained import TrainedModel


@dataclass(frozen=True)
class Annotation:
    """Gold links for the first pairs of a corpus. A pair without links is not annotated."""

    name: str = field(compare=False)  # of its file, for messages
    links: Links

    def checked(self, text: Iterable[Chunk]) -> Iterator[Chunk]:
        """`text` as it is, provided that the links fit it."""
        pairs = 0
        for chunk in text:
            pairs += len(chunk)
            require_inside(self.links.part(chunk.first_pair, pairs), chunk, self.name)
            yield chunk
        if len(self.links.part(pairs, len(self.links)).source):
            raise error_at(self.name, pairs + 1, f"expected the end, since the corpus has {counted(pairs, 'pair')}")


@dataclass(frozen=True)
class Guidance:
    gold: Annotation | None = None
    dev_gold: Annotation | None = None
    dictionary: Chunk | None = None  # weighted pairs, as text
    previous: TrainedModel | None = None  # a model to go on from

    def checked(self, text: Iterable[Chunk]) -> Iterable[Chunk]:
        for annotation in self.gold, self.dev_gold:
            text = annotation.checked(text) if annotation else text
        return text


NO_GUIDANCE = Guidance()


def read_guidance(
    gold: str | None = None,
    dev_gold: str | None = None,
    dictionary: str | None = None,
    continue_from: str | None = None,
    *,
    encoding: str | None = None,
    reporter: Reporter = SILENT,
) -> Guidance:
    def annotation(path: str) -> Annotation:
        links = read_gold(path, encoding=encoding, reporter=reporter)
        if not links.sure.any():
            raise InputError(f"{display_name(path)}: no sure links to learn from")
        return Annotation(display_name(path), links)

    def previous(path: str) -> TrainedModel:
        trained = read_record(path, TrainedModel)
        if trained.model.kind != "joint":
            raise InputError(f"{display_name(path)}: only a joint model without gold or types can go on training")
        return trained

    return Guidance(
        None if gold is None else annotation(gold),
        None if dev_gold is None else annotation(dev_gold),
        None if dictionary is None else read_dictionary(dictionary, encoding, reporter),
        None if continue_from is None else previous(continue_from),
    )
