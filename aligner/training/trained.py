"""A model with all that is needed to apply it to text: what a model file holds."""

from dataclasses import dataclass, replace
from typing import Any

from aligner.corpus.numbering import Numbering
from aligner.decoding.decoder import Decoding
from aligner.em.model import Model
from aligner.errors import AlignerError, UsageError
from aligner.formats.model_file import read_record, record_in
from aligner.models.registry import model_class
from aligner.training.migration import migrate
from aligner.util.arrays import Record
from aligner.util.reporting import Reporter


@dataclass(frozen=True, eq=False)
class TrainedModel(Record):
    name: str
    options: dict[str, Any]
    pairs: int
    numbering: Numbering
    decoding: Decoding
    model: Model

    def without_pretrained(self) -> "TrainedModel":
        """With what a pretrained encoder taught it, but without consulting one."""
        from aligner.models.pretrained.mixed import with_reference

        return replace(self, model=with_reference(self.model, None))

    def with_pretrained(
        self,
        reporter: Reporter,
        encoder: str | None = None,
        encoder_device: str | None = None,
        encoder_mix: bool | None = None,
    ) -> "TrainedModel":
        """A loaded model, with the pretrained encoder that it consults found on this machine.

        One that the user asks for must work. One that only the file names is never downloaded, and may be missing.
        """
        is_asked_for = bool(encoder or encoder_device or encoder_mix)
        if not self.model.consults_encoder:
            if is_asked_for:
                raise UsageError("the saved model consults no encoder; train one with --encoder and --encoder-mix")
            return self
        if encoder_mix is False:
            return self.without_pretrained()
        from aligner.models.pretrained.loading import open_network
        from aligner.models.pretrained.mixed import mixed_in, with_reference

        mixed = mixed_in(self.model)
        assert mixed is not None
        saved = mixed.reference
        try:
            name = encoder or saved.name
            found, _ = open_network(name, saved.layer, encoder_device, reporter, bool(encoder), saved.digest)
        except AlignerError as error:
            if is_asked_for:
                raise
            reporter.warn(
                f"{error}. The model was meant to consult {saved.name}, and goes on with only what it was taught; "
                "--encoder says where that is now, and --no-encoder-mix does without it"
            )
            return self.without_pretrained()
        return replace(self, model=with_reference(self.model, found))

    def check(self) -> None:
        self.model.check_vocabularies(len(self.numbering.source.words), len(self.numbering.target.words))


def read_model(path: str) -> TrainedModel:
    return read_record(path, TrainedModel, model_class, migrate)


def model_in(data: bytes, name: str) -> TrainedModel:
    return record_in(data, name, TrainedModel, model_class, migrate)
