"""A model with all that is needed to apply it to text: what a model file holds."""

from dataclasses import dataclass, replace
from typing import Any

from aligner.corpus.numbering import Numbering
from aligner.decoding.decoder import Decoding
from aligner.em.model import Model
from aligner.formats.model_file import read_record, record_in
from aligner.models.registry import model_class
from aligner.training.migration import migrate
from aligner.util.arrays import Record
from aligner.util.reporting import SILENT, Reporter


@dataclass(frozen=True, eq=False)
class TrainedModel(Record):
    name: str
    options: dict[str, Any]
    pairs: int
    numbering: Numbering
    decoding: Decoding
    model: Model

    def opened(self, reporter: Reporter = SILENT, **options: Any) -> "TrainedModel":
        """See `Model.opened`."""
        return replace(self, model=self.model.opened(reporter, **options))

    def prepared(self, **changes: Any) -> "TrainedModel":
        """With these fields of its `Preparation` changed."""
        preparation = replace(self.numbering.preparation, **changes)
        return replace(self, numbering=replace(self.numbering, preparation=preparation))

    def check(self) -> None:
        self.model.check_vocabularies(len(self.numbering.source.words), len(self.numbering.target.words))


def read_model(path: str) -> TrainedModel:
    return read_record(path, TrainedModel, model_class, migrate)


def model_in(data: bytes, name: str) -> TrainedModel:
    return record_in(data, name, TrainedModel, model_class, migrate)
