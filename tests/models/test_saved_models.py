import pytest

from aligner.models.registry import models
from tests.support import FIXTURES, SAMPLE_TREES, run

SAVED = [*sorted((FIXTURES / "models").glob("*.model")), FIXTURES / "release-0.2.0" / "joint.model"]


def test_every_model_has_one():
    assert models().keys() <= {path.stem for path in SAVED}


@pytest.mark.parametrize("saved", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_model_gives_its_recorded_links(saved):
    links = saved.with_suffix(".links").read_bytes()
    assert links.split() and run("align", *SAMPLE_TREES, "--load", saved).stdout == links
