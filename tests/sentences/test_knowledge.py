"""What the aligner finds in difficult documents, and what helps it."""

import logging
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aligner
from scripts.harness import documents
from tests.support import DATA, SHARED, needs_shared, written

ENGLISH, SPANISH = ((DATA / name).read_text("utf-8").splitlines() for name in ("sample.en", "sample.es"))


def partners(beads):
    return {(*bead.source_sentences, *bead.target_sentences) for bead in beads if bead.is_pair}


def test_a_chapter_on_one_side_derails_nothing():
    found = partners(aligner.align_sentences(ENGLISH[:300], SPANISH[:100] + SPANISH[200:300], threads=1))
    expected = {(k, k) for k in range(100)} | {(k + 100, k) for k in range(100, 200)}
    assert len(found ^ expected) <= 4


def test_sections_that_have_changed_places_are_aligned():
    order = [*range(100), *range(220, 300), *range(100, 220), *range(300, 400)]
    beads = aligner.align_sentences(ENGLISH[:400], [SPANISH[k] for k in order], threads=1)
    assert len(partners(beads) & {(k, place) for place, k in enumerate(order)}) >= 390
    assert [number for bead in beads for number in bead.source_sentences] == list(range(400))


def test_unrelated_documents_are_named_and_get_low_probabilities(caplog):
    with caplog.at_level(logging.WARNING, "aligner"):
        beads = aligner.align_sentences([(ENGLISH[:200], SPANISH[:200]), (ENGLISH[200:300], SPANISH[300:400])])
    (warning,) = caplog.messages
    assert warning.startswith("source 1 and target 1 do not seem to be translations")
    assert max(bead.probability for bead in beads if bead.document == 1) <= 0.1


@pytest.mark.parametrize("knowledge", ["none", "model", "dictionary"])
def test_outside_knowledge_finds_the_sentence_without_a_partner(knowledge, tmp_path):
    """The lengths mislead here, and three sentences teach nothing."""
    source = ["the red car", "the big house", "my sister reads", "the dog sleeps"]
    target = ["el coche rojo", "mi hermana lee", "el perro duerme"]
    options = {}
    if knowledge == "model":
        options["model"] = aligner.train(zip(ENGLISH, SPANISH, strict=True), threads=1)
    elif knowledge == "dictionary":
        entries = "Red car\tcoche rojo\nmy mi\nsister hermana\nreads lee\ndog perro\nsleeps duerme\n"
        options["dictionary"] = written(tmp_path / "words", entries)
    beads = aligner.align_sentences(source, target, **options)
    assert (partners(beads) == {(0, 0), (2, 1), (3, 2)}) == (knowledge != "none")


def test_an_encoder_helps_also_through_a_saved_model(tmp_path, monkeypatch):
    pytest.importorskip("ctranslate2")
    from tests.models.pretrained.encoders import bilingual_bert, shuffled_pairs

    monkeypatch.setenv("ALIGNER_CACHE", str(tmp_path / "cache"))
    encoder = bilingual_bert(tmp_path / "encoder")
    source, target = (list(map(" ".join, side)) for side in zip(*shuffled_pairs(8)[0], strict=True))
    del source[1], target[5]
    expected = {(0, 0), (1, 2), (2, 3), (3, 4), (5, 5), (6, 6)}
    assert partners(aligner.align_sentences(source, target)) != expected
    assert partners(aligner.align_sentences(source, target, encoder=encoder)) == expected
    model = aligner.train(shuffled_pairs(2, seed=1)[0], encoder=encoder, encoder_mix=True)
    assert partners(aligner.align_sentences(source, target, model=model)) == expected


def test_times_align_subtitles_that_share_nothing_else():
    def film(word, cues, rate, shift):
        def clock(time):
            minutes, seconds = divmod(time * rate + shift, 60)
            return f"00:{minutes:02.0f}:{seconds:06.3f}"

        return "".join(f"{k + 1}\n{clock(ends[k] - 1)} --> {clock(ends[k])}\n{word}.\n\n" for k in cues)

    draw = random.Random(0)
    ends = [6 * k + draw.uniform(1, 5) for k in range(80)]
    kept = [k for k in range(80) if k % 9 != 4]
    beads = aligner.align_sentences(film("Yes", range(80), 1, 0), film("Sí", kept, 25 / 23.976, 7))
    lasts = {(bead.source_sentences[-1], bead.target_sentences[-1]) for bead in beads if bead.is_pair}
    assert len(lasts & {(k, place) for place, k in enumerate(kept)}) >= 69


SIDE = st.lists(st.sampled_from(["", "a", "a b.", "12", "?", "\u200b", "x " * 400, "好。"]), max_size=50).filter(any)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(SIDE, SIDE)
def test_every_sentence_is_in_exactly_one_bead(source, target):
    beads = aligner.align_sentences(source, target, threads=1)
    assert sorted(number for bead in beads for number in bead.source_sentences) == list(range(len(source)))
    assert sorted(number for bead in beads for number in bead.target_sentences) == list(range(len(target)))
    assert all(0 <= bead.probability <= 1 for bead in beads)


@needs_shared
def test_one_chapter_of_a_chinese_novel_is_enough_to_learn_from(tmp_path):
    chapter = documents.load(SHARED / "data" / "docs-mac", tmp_path)[2]
    beads = aligner.align_sentences(chapter.source, chapter.target, threads=1)
    found = [(tuple(bead.source_sentences), tuple(bead.target_sentences)) for bead in beads]
    assert documents.strict_f1([found], [chapter.gold]) > 0.85
