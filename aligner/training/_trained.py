"""A model with all that is needed to apply it to text: what a model file holds."""

from dataclasses import dataclass
from typing import Any

from aligner._arrays import Record
from aligner.corpus._encoder import Encoder
from aligner.decoding._decoder import Decoding
from aligner.models._base import Model


@dataclass(frozen=True, eq=False)
class TrainedModel(Record):
    name: str
    options: dict[str, Any]
    pairs: int
    encoder: Encoder
    decoding: Decoding
    model: Model

    def check(self) -> None:
        self.model.check_vocabularies(len(self.encoder.source.words), len(self.encoder.target.words))
