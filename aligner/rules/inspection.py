"""One pair's forest, for people and programs to look at."""

import json
import re
from collections.abc import Iterator
from typing import Any

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.formats.rules import spelt_for_rules
from aligner.rules.forest import Forest, ForestSettings
from aligner.rules.mwu import extract_pair

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")


def _span(start: int, stop: int) -> list[int] | None:
    return [start, stop - 1] if stop else None


def _edges(forest: Forest) -> Iterator[dict[str, Any]]:
    for vertex in range(len(forest)):
        for edge in forest.edges_of(vertex):
            yield {
                "head": vertex,
                "tails": forest.tails_of(edge),
                "probability": float(forest.probabilities[edge]),
                "count": float(forest.edge_counts[edge]),
                "pruned": not forest.kept_edges[edge],
            }


def describe_forest(text: Chunk, links: Links, pair: int, settings: ForestSettings) -> dict[str, Any]:
    extraction = extract_pair(text.with_sides(spelt_for_rules), links, pair, settings)
    forest, source, target = extraction.forest, text.source, text.target
    vertices = [
        {
            "words": forest.words_of(vertex),
            "count": float(forest.vertex_counts[vertex]),
            "aspan": _span(*spans[:2]),
            "cspan": _span(*spans[2:]),
            "pruned": not forest.kept_vertices[vertex],
        }
        for vertex, spans in enumerate(extraction.spans.tolist())
    ]
    return {
        "pair": text.first_pair + pair + 1,
        "source": source.words.strings(source.tokens(pair)),
        "heads": [] if source.heads is None else source.heads[source.tokens(pair)].tolist(),
        "target": target.words.strings(target.tokens(pair)),
        "links": links.of_pair(pair),
        "max_unit": extraction.settings.max_unit,
        "k_best": extraction.settings.k_best,
        "rebuilt": extraction.is_rebuilt,
        "vertices": vertices,
        "edges": list(_edges(forest)),
    }


def as_json(forest: dict[str, Any]) -> bytes:
    # A byte that is not UTF-8 is a lone surrogate here, and comes out as JSON's escape for it.
    return json.dumps(forest, ensure_ascii=False).encode("utf-8", "backslashreplace") + b"\n"


def _label(lines: list[str]) -> str:
    """A DOT string that shows these lines as they are. Graphviz reads entities even in plain labels."""
    escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(_UNPRINTABLE.sub("\ufffd", line) for line in escaped) + '"'


def as_graphviz(forest: dict[str, Any]) -> bytes:
    """What survives pruning. A hyperedge is a point between its head and its tails, dashed unless it is the best."""
    lines = ["digraph forest {", "  node [shape=box];"]
    for number, vertex in enumerate(forest["vertices"]):
        if not vertex["pruned"]:
            words = " ".join(f"{forest['source'][word]}:{word}" for word in vertex["words"]) or "root"
            spans = [f"{name} {vertex[name][0]}-{vertex[name][1]}" for name in ("aspan", "cspan") if vertex[name]]
            lines.append(f"  v{number} [label={_label([words, *spans, format(vertex['count'], '.3g')])}];")
    previous_head = None
    for number, edge in enumerate(forest["edges"]):
        if not edge["pruned"]:
            style = "dashed" if edge["head"] == previous_head else "solid"
            lines.append(f"  e{number} [shape=point];")
            lines.append(f'  v{edge["head"]} -> e{number} [style={style}, dir=none, label="{edge["count"]:.3g}"];')
            lines += [f"  e{number} -> v{tail} [style={style}];" for tail in edge["tails"]]
            previous_head = edge["head"]
    return "\n".join([*lines, "}\n"]).encode()
