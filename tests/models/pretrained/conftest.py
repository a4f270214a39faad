import os

import pytest

# Read when huggingface_hub is imported. Only the test of a real encoder may reach the network, if the user lets it.
_USERS_SETTING = os.environ.setdefault("ALIGNER_TESTS_OFFLINE", os.environ.get("HF_HUB_OFFLINE", "0"))
os.environ["HF_HUB_OFFLINE"] = "1"


@pytest.fixture
def online():
    """The environment of a command that may download."""
    return os.environ | {"HF_HUB_OFFLINE": _USERS_SETTING}


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("encoders")


@pytest.fixture(autouse=True)
def own_cache(shared_folder, monkeypatch):
    monkeypatch.setenv("ALIGNER_CACHE", str(shared_folder / "cache"))


@pytest.fixture(scope="session")
def bilingual(shared_folder):
    from tests.models.pretrained.encoders import bilingual_bert

    return bilingual_bert(shared_folder / "bilingual")
