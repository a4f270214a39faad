"""A model that trains as if no pair had gold links."""

from dataclasses import dataclass, replace
from typing import ClassVar

from aligner.corpus._chunk import Chunk
from aligner.models._base import Expectation, Memory
from aligner.models._wrapper import Wrapper


@dataclass(frozen=True, eq=False)
class Blind(Wrapper):
    kind: ClassVar[str] = "blind"

    def expect(self, chunk: Chunk, memory: Memory) -> Expectation:
        return self.inner.expect(replace(chunk, gold=None), memory)
