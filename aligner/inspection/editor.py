"""The page of `view`, with a script that lets its reader correct the links and save them as gold links."""

import base64
import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from aligner.corpus.links import Links
from aligner.corpus.words import to_text
from aligner.formats.pharaoh import format_links
from aligner.inspection.page import asset, document, section
from aligner.inspection.pair import Pair

_CONTROLS = (
    '<label><input type="checkbox" class="confirm"> confirmed</label>'
    '<button class="clear">Clear</button><button class="reset">Reset</button><output></output>'
)


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _annotated_lines(gold: Iterable[Links]) -> dict[int, str]:
    lines = chain.from_iterable(to_text(format_links(block)).split("\n")[:-1] for block in gold)
    return {number: line for number, line in enumerate(lines, 1) if line}


def _body(pairs: Iterable[Pair], gold: dict[int, str], script: str) -> Iterator[str]:
    gold_digest, editable = _digest(json.dumps(gold)), []
    for pair in pairs:
        has_words = bool(pair.source and pair.target)
        yield section(replace(pair, cells=[]), f"line {pair.line}", _CONTROLS if has_words else "")
        if has_words:
            # Browsers may give all local files one store. Work that was kept there must not land on other text, or
            # override a gold file that has changed since.
            key = _digest(json.dumps([pair.line, pair.source, pair.target, gold_digest]))
            editable.append({"line": pair.line, "key": f"aligner:{key}", "links": gold.get(pair.line, pair.links)})
    # A link's type is the user's text, and must not end the element.
    data = json.dumps({"pairs": editable, "gold": gold}).replace("<", "\\u003c")
    yield f'<script type="application/json" id="data">{data}</script>\n<script>{script}</script>\n'


def editor(pairs: Iterable[Pair], gold: Iterable[Links], title: str) -> Iterator[str]:
    """`gold` is a whole file. A pair that has links there starts with those, and as confirmed."""
    script = asset("editor.js")
    body = _body(pairs, _annotated_lines(gold), script)
    return document(title, asset("editor.html"), body, asset("editor.css"), f"; script-src 'sha256-{_digest(script)}'")
