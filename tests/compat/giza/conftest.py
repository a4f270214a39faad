import pytest

from tests.compat.giza.moses import Moses, sample


@pytest.fixture
def moses(tmp_path):
    return Moses(tmp_path / "corpus", sample())
