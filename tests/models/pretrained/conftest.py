import os

import pytest

# Read when huggingface_hub is imported. No test may reach the network.
os.environ["HF_HUB_OFFLINE"] = "1"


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
