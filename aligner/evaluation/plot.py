"""Curves drawn as in Figure 2 of Kondo et al. (2013). Importing this needs matplotlib."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from aligner.corpus.words import to_bytes
from aligner.evaluation.systems import System

_TITLES = {"plain": "Plain thresholding", "competitive": "Competitive thresholding", "best": "Each system's best"}
_MARKERS = "os^Dv<>"
# Names are never read as formulas, and the same curves give the same bytes.
_STYLE = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "svg.hashsalt": "aligner"}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def plot(systems: Sequence[System], strategies: Sequence[str], file_format: str) -> bytes:
    """A column for each strategy: precision against recall, above AER against the threshold."""
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(4.8 * len(strategies), 7.6), layout="constrained")
        panels = figure.subplots(2, len(strategies), squeeze=False, sharex="row", sharey="row")
        for strategy, (upper, lower) in zip(strategies, panels.T, strict=True):
            lines = [_draw(system, strategy, number, upper, lower) for number, system in enumerate(systems)]
            upper.set(title=_TITLES[strategy], xlabel="Recall (%)", ylabel="Precision (%)")
            lower.set(xlabel="Posterior threshold", ylabel="AER (%)", xlim=(0, 1))
            upper.legend(lines, [_printable(system.name) for system in systems])
        for panel in panels.flat:
            panel.grid(alpha=0.3)
        picture = io.BytesIO()
        figure.savefig(picture, format=file_format, dpi=120, metadata=_UNDATED[file_format])
    return picture.getvalue()


def _draw(system: System, strategy: str, number: int, upper: Any, lower: Any) -> Any:
    curve = system.under(strategy)[1]
    style = {"color": f"C{number}", "marker": _MARKERS[number % len(_MARKERS)], "markersize": 3}
    if not system.has_posteriors:
        point = curve.points[0]
        lower.axhline(100 * point.aer, color=style["color"], linestyle="--")
        return upper.plot(100 * point.recall, 100 * point.precision, **style | {"markersize": 8, "linestyle": ""})[0]
    lower.plot(curve.thresholds, [100 * point.aer for point in curve.points], **style)
    # Without links there is no precision to draw.
    points = [point for point in curve.points if point.predicted]
    return upper.plot([100 * p.recall for p in points], [100 * p.precision for p in points], **style)[0]


def _printable(name: str) -> str:
    text = to_bytes(name).decode("utf-8", "replace")
    return "".join(letter if letter.isprintable() else "\ufffd" for letter in text)
