"""Whether it matters which pairs get gold links.

Half of a set's annotated pairs are on offer, and the others are scored. Each way of picking ranks the first half
without seeing its gold links, and `align --gold` learns from those that come first.
"""

import argparse
import json
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from statistics import mean, stdev

from scripts.harness import DATA, HarnessError, datasets, ours, tables

SETS = "xlwa-es", "xlwa-hu", "xlwa-nl", "xlwa-ru", "ges-sv", "czenali"
RANDOM_DRAWS = 3
Word = tuple[str, str]  # its side and its spelling


def doubt(posteriors: str) -> float:
    """How many errors the model expects of itself in a pair."""
    probabilities = [float(link.partition(":")[2]) for link in posteriors.split()]
    return sum(min(p, 1 - p) for p in probabilities)


def by_coverage(offered: list[int], words: list[list[Word]], per_token: bool) -> Iterator[int]:
    """Next comes the pair whose words are commonest in the corpus. A word is worth half as much each time."""
    worth: dict[Word, float] = dict(Counter(word for pair in words for word in pair))

    def gain(pair: int) -> float:
        return sum(worth[word] for word in dict.fromkeys(words[pair])) / (len(words[pair]) if per_token else 1)

    rest = list(offered)
    while rest:
        best = max(rest, key=gain)
        rest.remove(best)
        worth |= {word: worth[word] / 2 for word in words[best]}
        yield best


def within(budget: float, ranked: list[int], words: list[list[Word]]) -> list[int]:
    """The first pairs, with as nearly that many tokens as can be."""
    spent = accumulate(len(words[pair]) for pair in ranked)
    return [pair for pair, total in zip(ranked, spent, strict=True) if total - len(words[pair]) / 2 <= budget]


def choices(offered: list[int], words: list[list[Word]], doubts: list[float], pairs: int) -> dict[str, list[int]]:
    """That many pairs, or else as many tokens as a random choice of them has on average."""
    budget = pairs * mean(len(words[pair]) for pair in offered)
    by_density = sorted(offered, key=lambda pair: -doubts[pair] / len(words[pair]))
    return {
        "The longest": sorted(offered, key=lambda pair: -len(words[pair]))[:pairs],
        "Most doubt": sorted(offered, key=lambda pair: -doubts[pair])[:pairs],
        "Commonest words": list(by_coverage(offered, words, False))[:pairs],
        "Most doubt a token": within(budget, by_density, words),
        "Commonest words a token": within(budget, list(by_coverage(offered, words, True)), words),
    }


def trials(folder: Path, work: Path, pairs: int, splits: int) -> Iterator[dict[str, tuple[float, float]]]:
    """For each split and each way of picking, the tokens that were annotated and the AER."""
    data = datasets.load_with_gold(folder, work)
    assert data.gold is not None
    gold = data.gold.read_text("utf-8").splitlines()
    first, links, tokens, posteriors, given = (work / name for name in ("first", "links", "tokens", "p", "given"))
    ours.align(data, first, 1, ["--jsonl", str(tokens), "--posteriors", str(posteriors)])
    records = map(json.loads, tokens.read_bytes().splitlines())
    words = [[(side, word.lower()) for side in ("source", "target") for word in record[side]] for record in records]
    doubts = list(map(doubt, posteriors.read_text().splitlines()))

    def scored(chosen: list[int], held_out: list[int]) -> tuple[float, float]:
        if chosen:
            given.write_text("".join(f"{line if pair in chosen else ''}\n" for pair, line in enumerate(gold)))
            ours.align(data, links, 1, ["--gold", str(given)])
        found = (links if chosen else first).read_text().splitlines()
        for path, lines in (given, gold), (links, found):
            path.write_text("".join(f"{lines[pair]}\n" for pair in held_out))
        return sum(len(words[pair]) for pair in chosen), 100 * ours.evaluate(given, links)["aer"]

    def averaged(draws: list[list[int]], held_out: list[int]) -> tuple[float, float]:
        tokens, errors = zip(*(scored(chosen, held_out) for chosen in draws), strict=True)
        return mean(tokens), mean(errors)

    for split in range(splits):
        chance = random.Random(split // 2)
        annotated = [pair for pair, line in enumerate(gold) if line]
        chance.shuffle(annotated)
        offered, held_out = annotated[split % 2 :: 2], annotated[1 - split % 2 :: 2]
        orders = [chance.sample(offered, len(offered)) for _ in range(RANDOM_DRAWS)]
        results = {"No gold": scored([], held_out), "Random": averaged([own[:pairs] for own in orders], held_out)}
        results |= {name: scored(own, held_out) for name, own in choices(offered, words, doubts, pairs).items()}
        longer = [within(results["Most doubt"][0], own, words) for own in orders]
        yield results | {"Random, as many tokens as most doubt": averaged(longer, held_out)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, default=[DATA / name for name in SETS])
    parser.add_argument("--pairs", type=int, default=30)
    parser.add_argument("--splits", type=int, default=2, choices=range(2, 21), metavar="N")
    options = parser.parse_args()
    runs = []
    for folder in options.folders:
        with tempfile.TemporaryDirectory() as work:
            runs += list(trials(folder, Path(work), options.pairs, options.splits))
    rows = []
    for name in runs[0]:
        tokens, error = map(mean, zip(*(run[name] for run in runs), strict=True))
        changes = [run[name][1] - run["Random"][1] for run in runs]
        against = f"{mean(changes):+.2f} ± {stdev(changes) / len(runs) ** 0.5:.2f}"
        wins = f"{sum(change < 0 for change in changes)} of {len(runs)}"
        rows.append([name, f"{tokens:,.0f}", f"{error:.2f}", *(["", ""] if name == "Random" else [against, wins])])
    print(tables.markdown(["Choice", "Tokens", "AER", "Against random", "Wins"], rows))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
