"""What a filter says of the pairs of a chunk."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from aligner.util.arrays import Bytes, Doubles


class Verdict(IntEnum):
    KEEP = 0
    UNSURE = 1
    DROP = 2


# By the names that options give them. The last two are never more than doubts.
REASONS = {
    "unrelated": "not a translation",
    "untranslated": "untranslated",
    "partial": "part of one side has no counterpart",
    "numbers": "numbers or placeholders differ",
    "empty": "a side is empty",
    "short": "too little evidence",
    "long": "too long to judge",
}


@dataclass(frozen=True)
class Verdicts:
    by_reason: Bytes  # (pairs, reasons): the verdict that each alone would give
    scores: Doubles  # as `score` gives them
    margins: Doubles  # by how much the worst of a pair's risks exceeds its cut-off

    @property
    def verdicts(self) -> Bytes:
        return self.by_reason.max(axis=1)

    @property
    def deciding(self) -> Bytes:
        """(pairs, reasons): 1 for those that led to the verdict."""
        return ((self.by_reason == self.verdicts[:, None]) & (self.by_reason > Verdict.KEEP)).astype(np.uint8)

    def reasons(self, pair: int) -> list[str]:
        own = self.by_reason[pair].tolist()
        worst = max(*own, Verdict.UNSURE)
        return [reason for reason, verdict in zip(REASONS.values(), own, strict=True) if verdict == worst]
