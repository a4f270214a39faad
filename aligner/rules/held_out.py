"""What a table can do for text that it was not extracted from. The table is read as it is written, and not kept."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from aligner.corpus.chunk import ROOT, Chunk
from aligner.corpus.words import to_text
from aligner.formats.rules import (
    CHART_ESCAPES,
    LABEL,
    SEPARATOR,
    SourceWord,
    parse_rule,
    spelt_for_moses,
)

Phrase = tuple[str, ...]
Tops = tuple[int, ...]  # the positions of a unit's top words; none for the dummy root


@dataclass
class _Pair:
    source: Phrase
    target: Phrase
    heads: list[int]
    dependents: dict[int, list[int]]
    # By the span of a matching rule without variables: the count of its likeliest translation, and that translation.
    phrases: dict[tuple[int, int], tuple[float, Phrase]] = field(default_factory=dict)
    # For each matching rule that leaves out no dependent: its top words, and those of each variable.
    edges: set[tuple[Tops, frozenset[Tops]]] = field(default_factory=set)

    def add_phrase(self, start: int, source: Phrase, target: Phrase, count: float) -> None:
        span = start, start + len(source)
        if self.source[slice(*span)] == source and count > self.phrases.get(span, (0, ()))[0]:
            self.phrases[span] = count, target

    def add_pattern(self, first_top: int, words: Sequence[SourceWord], below: dict[int, list[int]]) -> None:
        """`below` lists the dependents of each 1-based place in `words`, and the top words under 0."""
        is_root = all(word.variable for word in words)
        siblings = self.dependents[ROOT if is_root else self.heads[first_top]]
        tops = siblings if is_root else siblings[siblings.index(first_top) :][: len(below[0])]
        positions: dict[int, int] = {}
        pending = [(below[0], tops)]
        while pending:
            places, found = pending.pop()
            if [words[place - 1].form for place in places] != [self.source[position] for position in found]:
                return
            for place, position in zip(places, found, strict=True):
                positions[place] = position
                if not words[place - 1].variable:
                    pending.append((below[place], self.dependents[position]))
        ordered = [positions[place] for place in sorted(positions)]
        if ordered == sorted(ordered):
            variables = defaultdict(list)
            for word, position in zip(words, ordered, strict=True):
                variables[word.variable].append(position)
            tails = frozenset(tuple(tops) for variable, tops in variables.items() if variable)
            self.edges.add((() if is_root else tuple(tops), tails))

    def has_tree_derivation(self) -> bool:
        derived: set[Tops] = set()
        while more := {tops for tops, tails in self.edges if tails <= derived} - derived:
            derived |= more
        return () in derived

    def has_glued_derivation(self) -> bool:
        reached = {0}
        for start, stop in sorted(self.phrases):
            if start in reached:
                reached.add(stop)
        return len(self.source) in reached

    def verdicts(self) -> list[bool]:
        """For each word within a matching phrase, whether the translation of the shortest one is in the target.

        As in BLEU, a target word counts once. Otherwise it would pay to translate every word as the commonest one.
        """
        longest_first = sorted(self.phrases, key=lambda span: (span[0] - span[1], self.phrases[span][0]))
        spans = {word: span for span in longest_first for word in range(*span)}
        unused: list[str | None] = list(self.target)
        found = set()
        for span in sorted(set(spans.values())):
            phrase = list(self.phrases[span][1])
            start = next((at for at in range(len(unused)) if unused[at : at + len(phrase)] == phrase), None)
            if start is not None:
                unused[start : start + len(phrase)] = [None] * len(phrase)
                found.add(span)
        return [span in found for span in spans.values()]


class HeldOutCoverage:
    """Pairs with an empty side are left out."""

    def __init__(self, text: Iterable[Chunk], is_moses: bool) -> None:
        self._is_moses = is_moses
        self._pairs = [pair for chunk in text for pair in _pairs_of(chunk, is_moses)]
        self._positions: dict[str, dict[int, list[int]]] = {}  # by word and pair
        for number, pair in enumerate(self._pairs):
            for position, word in enumerate(pair.source):
                self._positions.setdefault(word, {}).setdefault(number, []).append(position)
        # The likeliest rule of the source side that is being read.
        self._source, self._line, self._count = b"", b"", 0.0

    def add(self, lines: bytes) -> None:
        """Whole lines of the table, in its order."""
        for line in lines.split(b"\n")[:-1]:
            fields = line.split(SEPARATOR)
            count = float(fields[4].split()[2] if self._is_moses else fields[2])
            if fields[0] != self._source:
                self._match()
            if count > self._count:
                self._source, self._line, self._count = fields[0], line, count

    def _match(self) -> None:
        if self._line and self._is_moses:
            sides = (tuple(to_text(side.removesuffix(LABEL)).split(" ")) for side in self._line.split(SEPARATOR)[:2])
            self._match_phrase(*sides)
        elif self._line:
            rule = parse_rule(to_text(self._line))
            forms = tuple(word.form for word in rule.source)
            if not any(word.variable for word in rule.source):
                self._match_phrase(forms, tuple(map(str, rule.target)))
            below = defaultdict(list)
            for place, word in enumerate(rule.source, 1):
                below[word.head].append(place)
            for pair, position in self._places(forms, below[0][0] - 1):
                pair.add_pattern(position, rule.source, below)
        self._line, self._count = b"", 0.0

    def _match_phrase(self, source: Phrase, target: Phrase) -> None:
        for pair, position in self._places(source, 0):
            pair.add_phrase(position, source, target, self._count)

    def _places(self, words: Phrase, anchor: int) -> Iterator[tuple[_Pair, int]]:
        """Where one of these words stands, in the pairs that have them all."""
        postings = sorted((self._positions.get(word, {}) for word in words), key=len)
        for number in postings[0]:
            if all(number in others for others in postings[1:]):
                yield from ((self._pairs[number], position) for position in self._positions[words[anchor]][number])

    def lines(self) -> Iterator[str]:
        self._match()
        words = sum(len(pair.source) for pair in self._pairs)
        verdicts = [verdict for pair in self._pairs for verdict in pair.verdicts()]
        derived = sum(map(_Pair.has_glued_derivation if self._is_moses else _Pair.has_tree_derivation, self._pairs))
        for what, part, whole in (
            ("sentences with a derivation", derived, len(self._pairs)),
            ("words with a translation", len(verdicts), words),
            ("words translated as in the target", sum(verdicts), words),
        ):
            yield f"held-out {what}: {part / max(1, whole):.3f} ({part} of {whole})"


def _pairs_of(text: Chunk, is_moses: bool) -> Iterator[_Pair]:
    if is_moses:
        text = text.with_sides(lambda side: spelt_for_moses(side, CHART_ESCAPES))
    for pair in text.cells.nonzero()[0].tolist():
        source, target = (tuple(side.words.strings(side.tokens(pair))) for side in (text.source, text.target))
        heads = [] if text.source.heads is None else text.source.heads[text.source.tokens(pair)].tolist()
        dependents = defaultdict(list)
        for word, head in enumerate(heads):
            dependents[head].append(word)
        yield _Pair(source, target, heads, dependents)
