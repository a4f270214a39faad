from types import SimpleNamespace

import pytest

from tests.support import DATA, SAMPLE, run


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """One run on the sample: its model, its links, and the sample's lines, joined."""
    model = tmp_path_factory.mktemp("trained") / "model"
    links = run("align", *SAMPLE, "--save", model).stdout
    sides = ((DATA / name).read_bytes().splitlines() for name in ("sample.en", "sample.es"))
    lines = [b"%s ||| %s\n" % pair for pair in zip(*sides, strict=True)]
    return SimpleNamespace(model=model, links=links, lines=lines, text=b"".join(lines))
