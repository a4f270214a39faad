"""A corpus with one pair in five damaged, to measure a filter. It shares no code with the filter's own damage."""

import random
from collections.abc import Sequence

Pair = tuple[str, str]

KINDS = ("other target", "third language", "copied", "cut", "added")
UNDAMAGED = "undamaged"


def damaged(pairs: Sequence[Pair], foreign: Sequence[str], seed: int = 1) -> tuple[list[Pair], list[str]]:
    """The pairs, and what was done to each. `foreign` are sentences of a third language."""
    chance = random.Random(seed)
    result, kinds = list(pairs), [UNDAMAGED] * len(pairs)
    for turn, place in enumerate(chance.sample(range(len(pairs)), len(pairs) // 5)):
        source, target = pairs[place]
        other, fields = chance.choice(pairs)[1], target.split(" ")
        third = " ".join(fields[: max(len(fields) // 3, 1)]) if len(fields) > 1 else target[: len(target) // 3]
        kind = KINDS[turn % len(KINDS)]
        changed = dict(zip(KINDS, (other, chance.choice(foreign), source, third, f"{target} {other}"), strict=True))
        if changed[kind] != target:
            result[place], kinds[place] = (source, changed[kind]), kind
    return result, kinds
