"""The options of a model that a pretrained encoder can teach."""

import os
from dataclasses import dataclass, fields

from aligner.errors import UsageError
from aligner.models.options import ModelOptions, flag_of, option

RECOMMENDED = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
# Tokens of both sides together.
SMALL_CORPUS_TOKENS, TEACHING_TOKENS = 500_000, 120_000


@dataclass(frozen=True)
class PretrainedOptions(ModelOptions):
    """The model must read dictionaries, since that is how it is taught, and have posteriors but no best path."""

    encoder: str | None = option(
        None,
        f"Learn from a pretrained encoder: a Hugging Face folder, or a name such as {RECOMMENDED}.",
        metavar="MODEL",
        at_loading=True,
    )
    encoder_layer: int | None = option(
        None, "The encoder's layer whose vectors are used. Default: 7 of 12, or in proportion.", bounds=(1, 1000)
    )
    encoder_mix: bool | None = option(
        None,
        f"Whether the encoder is consulted on every pair. Default: up to {SMALL_CORPUS_TOKENS:,} tokens.",
        negatable=True,
        at_loading=True,
    )
    encoder_tokens: int | None = option(
        None,
        f"The most tokens that the encoder teaches from. Default: all of a small corpus, else {TEACHING_TOKENS:,}.",
        bounds=(1, 1e12),
    )
    encoder_device: str | None = option(
        None, "Where CTranslate2 runs the encoder: cpu, cuda or auto. Default: cpu.", metavar="DEVICE", at_loading=True
    )

    def __post_init__(self) -> None:
        if isinstance(self.encoder, os.PathLike):
            object.__setattr__(self, "encoder", os.fspath(self.encoder))
        super().__post_init__()
        if self.encoder == "":
            raise UsageError("--encoder needs a folder or a name")
        given = [field.name for field in fields(PretrainedOptions) if getattr(self, field.name) is not None]
        if given and self.encoder is None:
            raise UsageError(f"{flag_of(given[0])} needs --encoder")
