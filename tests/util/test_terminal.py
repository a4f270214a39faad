import pytest
from tqdm import tqdm

from aligner.util.terminal import bar_layout


@pytest.mark.parametrize("columns", [40, 60, 80, 120])
@pytest.mark.parametrize("label", ["aligning", "pass 5 of 7, reweighted hmm 1/1", "a long label " * 9])
def test_the_bar_keeps_its_width_beside_any_label(label, columns):
    shown, layout = bar_layout(label, True, columns)
    figures = {"n": 555_000, "total": 1_128_672, "elapsed": 5000, "unit_scale": True}
    line = tqdm.format_meter(**figures, ncols=columns - 1, prefix=shown, bar_format=layout)
    assert len(line) < columns and len(line.split("|")[1]) >= 15
    assert line.startswith(label[:8]) and "49%" in line and "1/1 " not in line
