"""A chunk's links, and whatever else was asked for, as the lines of their files."""

from dataclasses import dataclass, replace

from aligner.corpus.chunk import Chunk
from aligner.corpus.fields import between_fields, counted_in_fields
from aligner.corpus.links import Links
from aligner.corpus.origin import Keep
from aligner.corpus.words import to_bytes
from aligner.decoding.decoder import POSTERIOR_FLOOR, Decoded, Decoding, candidates, decode, scored_links
from aligner.em.model import Model, Request
from aligner.formats.pharaoh import format_links
from aligner.formats.posteriors import format_scored_links
from aligner.formats.token_links import TokenLinks, json_lines, token_links, tokenized_lines
from aligner.formats.trees import BRACKETS, SOURCE_ORDER, permutation, with_words

LINKS, FORWARD, REVERSE, POSTERIORS = "links", "forward", "reverse", "posteriors"
JSONL, TOKENIZED, PERMUTATIONS = "jsonl", "tokenized", "permutations"
_TOKEN_WRITERS = {JSONL: json_lines, TOKENIZED: tokenized_lines}


@dataclass(frozen=True)
class Results:
    lines: dict[str, bytes]
    tallies: dict[str, int]
    wholes: dict[str, str]


def kept_for(wanted: frozenset[str]) -> Keep:
    return Keep.TEXT if wanted & {JSONL, TOKENIZED, BRACKETS} else Keep.TOKENS


def aligned_lines(model: Model, decoding: Decoding, wanted: frozenset[str], chunk: Chunk) -> Results:
    """`wanted` holds names from above, and from the model's `record_names`."""
    needs_posteriors = POSTERIORS in wanted or (JSONL in wanted and model.has_posteriors)
    extras = Request(
        posterior_floor=POSTERIOR_FLOOR if needs_posteriors else None,
        viterbi=bool(wanted & {FORWARD, REVERSE}),
        records=(wanted | {SOURCE_ORDER} if PERMUTATIONS in wanted else wanted) & model.record_names,
    )
    decoded = decode(model, chunk, decoding, extras)
    alignment, lines = decoded.alignment, dict(decoded.alignment.records)
    for name, links in (LINKS, decoded.links), (FORWARD, alignment.forward), (REVERSE, alignment.reverse):
        if name in wanted and links is not None:
            lines[name] = format_links(between_fields(links, chunk))
    if POSTERIORS in wanted and alignment.posteriors is not None:
        lines[POSTERIORS] = format_scored_links(between_fields(candidates(alignment.posteriors, decoding), chunk))
    if PERMUTATIONS in wanted:
        lines[PERMUTATIONS] = _permutations(decoded, chunk)
    if BRACKETS in wanted:
        lines[BRACKETS] = _with_forms(lines[BRACKETS], chunk)
    if names := wanted & _TOKEN_WRITERS.keys():
        pairs = list(token_links(scored_links(decoded, decoding), chunk))
        lines |= {name: _TOKEN_WRITERS[name](pairs) for name in names}
    return Results(lines, alignment.tallies, alignment.wholes)


def aligned_tokens(model: Model, decoding: Decoding, chunk: Chunk) -> list[TokenLinks]:
    decoded = decode(model, chunk, decoding, Request(posterior_floor=POSTERIOR_FLOOR if model.has_posteriors else None))
    return list(token_links(scored_links(decoded, decoding), chunk))


def _permutations(decoded: Decoded, chunk: Chunk) -> bytes:
    links, orders = decoded.links, decoded.alignment.records.get(SOURCE_ORDER)
    if orders is not None:
        links = Links.of(enumerate(map(int, line.split())) for line in orders.splitlines()).swapped()
    # Only the order of the target's tokens matters, so they need not become fields.
    links = between_fields(links, replace(chunk, target=replace(chunk.target, origin=None)))
    lengths = counted_in_fields(chunk).source.lengths * (chunk.cells > 0)
    positions = map(permutation, links.lists(), lengths.tolist())
    return "".join(" ".join(map(str, order)) + "\n" for order in positions).encode()


def _with_forms(trees: bytes, chunk: Chunk) -> bytes:
    lines = (
        with_words(tree, chunk.source.forms(pair), chunk.target.forms(pair)) + "\n"
        for pair, tree in enumerate(trees.decode().splitlines())
    )
    return to_bytes("".join(lines))
