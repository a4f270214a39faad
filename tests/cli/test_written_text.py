"""What a translator meets first: raw files, output names and documents given to the wrong command."""

import pytest

from tests.formats.test_catalogues import tmx
from tests.support import DATA, SAMPLE, error_of, run, written

pytest.importorskip("icu4py", reason="needs the extra [tokenize]")
STORY = "-s", DATA / "story.en", "-t", DATA / "story.es"
MEMORY = tmx({"en": "The red car.", "es": "El coche rojo."})


def test_a_memory_is_raw_text_also_for_a_model_of_tokenised_text(tmp_path):
    run("train", *SAMPLE, "-o", tmp_path / "model")
    memory = written(tmp_path / "memory", MEMORY)
    done = run("glossary", "-i", memory, "--load", tmp_path / "model", "--terms", "-", stdin=b"red\n")
    assert done.stdout.splitlines()[1].startswith(b"red\trojo\t1") and "warning" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "name", "kind"),
    [
        (["filter", "-i", "memory"], "clean.tsv.gz", "TMX"),
        (["glossary", "-i", "memory"], "terms.xlsx", "TSV"),
        (["align-sentences", *STORY, "--lengths-only"], "pairs.csv", "TSV"),
    ],
)
def test_a_name_that_promises_another_format_gets_a_warning(tmp_path, arguments, name, kind):
    written(tmp_path / "memory", MEMORY)
    assert f"{name}: despite its name, this is written as {kind}\n" in run(*arguments, "-o", name, cwd=tmp_path).stderr


def test_documents_are_sent_to_align_sentences():
    assert "'aligner align-sentences' finds their pairs" in error_of("align", *STORY)
