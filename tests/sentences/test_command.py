"""`aligner align-sentences` and `aligner.align_sentences`, on the story."""

import json
import re
import shlex
from xml.etree import ElementTree

import pytest

import aligner
from tests.support import DATA, ROOT, error_of, run, written

PATHS = DATA / "story.en", DATA / "story.es"
STORY = ["align-sentences", "-s", PATHS[0], "-t", PATHS[1]]
TEXTS = [path.read_text("utf-8") for path in PATHS]


def beads_of(*arguments):
    return list(map(json.loads, run(*arguments, "--jsonl", "-").stdout.splitlines()))


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    folder = tmp_path_factory.mktemp("story")
    done = run(*STORY, "--jsonl", folder / "beads", "--save", folder / "model", "--threads", 1)
    done.beads, done.folder = list(map(json.loads, (folder / "beads").read_bytes().splitlines())), folder
    return done


def test_the_story(story):
    lines = story.stdout.decode().splitlines()
    assert lines[0] == "The Lighthouse Keeper\tEl farero"
    assert "The tower was white. The door was red.\tLa torre era blanca y la puerta era roja." in lines
    assert [bead["target_sentences"] for bead in story.beads if not bead["source"]] == [[1], [2], [3]]
    assert [bead["source"][:18] for bead in story.beads if not bead["target"]] == ["It smelled faintly"]
    assert "90 pairs; without a partner: 1 of 95 source sentences, 3 of 98 target sentences" in story.stderr
    assert "warning" not in story.stderr


def test_every_sentence_is_in_one_bead_with_its_offsets(story):
    for side, text in zip(("source", "target"), TEXTS, strict=True):
        numbers = [number for bead in story.beads for number in bead[f"{side}_sentences"]]
        assert numbers == list(range(len(numbers)))
        for bead in story.beads:
            assert " ".join(text[start:end] for start, end in bead[f"{side}_spans"]).split() == bead[side].split()
        assert " ".join(bead[side] for bead in story.beads).split() == text.split()


def test_threads_and_the_api_give_the_same(story):
    assert beads_of(*STORY, "--threads", 3) == story.beads
    assert json.loads(json.dumps(list(map(vars, aligner.align_sentences(*TEXTS))))) == story.beads


def test_other_commands_read_the_pairs_and_the_model(story):
    links = run("align", "-i", "-", "--load", story.folder / "model", stdin=story.stdout).stdout.splitlines()
    assert len(links) == 90
    assert b"0-0" in links[1].split()


def test_tmx_holds_the_pairs_over_the_threshold(story, tmp_path):
    done = run(*STORY, "-o", tmp_path / "pairs.tmx", "--threshold", 0.99)
    units = list(ElementTree.parse(tmp_path / "pairs.tmx").iter("tu"))
    kept = [bead for bead in story.beads if bead["source"] and bead["target"] and bead["probability"] >= 0.99]
    assert [[each.text for each in unit.iter("seg")] for unit in units] == [[b["source"], b["target"]] for b in kept]
    assert 0 < len(kept) < 90 and f"--threshold left out {90 - len(kept)}" in done.stderr
    links = run("align", "-i", tmp_path / "pairs.tmx", "--columns", "en,es", "--load", story.folder / "model")
    assert len(links.stdout.splitlines()) == len(kept)


def test_text_stays_text_in_tmx(tmp_path):
    sides = "-s", written(tmp_path / "one", "a <b> & ]]> \x01"), "-t", written(tmp_path / "two", "a <b> & ]]> \x01")
    done = run("align-sentences", *sides, "-o", tmp_path / "out.tmx")
    assert [each.text for each in ElementTree.parse(tmp_path / "out.tmx").iter("seg")] == ["a <b> & ]]> \ufffd"] * 2
    assert "give --languages" in done.stderr and "2 characters that XML cannot hold" in done.stderr


def test_a_list_names_what_cannot_be_read_and_does_the_rest(story, tmp_path):
    written(tmp_path / "empty", " \n")
    written(tmp_path / "book.pdf", "%PDF-1.4\n")
    lines = ["empty\tempty", "", f"{PATHS[0]}\t{PATHS[1]}", "absent\tempty", "book.pdf\tempty"]
    done = run("align-sentences", "--list", written(tmp_path / "list", "\n".join(lines)), "--jsonl", "-")
    assert list(map(json.loads, done.stdout.splitlines())) == [bead | {"document": 2} for bead in story.beads]
    for part in "empty: the document has no text", "absent: No such file", "pdftotext", "left out 3 of 4":
        assert part in done.stderr


def test_blank_lines_of_presplit_text_keep_their_numbers(tmp_path):
    source = written(tmp_path / "a", "\nAnna has 12 cats.\n\n\nBoris lives in Paris.\n")
    target = written(tmp_path / "b", "Anna tiene 12 gatos.\r\nBoris vive en París.\r\n".encode("utf-16"))
    beads = beads_of("align-sentences", "-s", source, "-t", target, "--presplit")
    found = [(bead["source_sentences"], bead["target_sentences"]) for bead in beads]
    assert found == [([0], []), ([1], [0]), ([2], []), ([3], []), ([4], [1])]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["align-sentences", "-s", PATHS[0]], 2, "either as -s SOURCE -t TARGET, or as --list"),
        (["align-sentences", "--list", PATHS[0]], 1, "line 1: expected 'source path<TAB>target path'"),
        (["align-sentences", "--list", "/dev/null"], 1, "the list is empty"),
        (["align-sentences", "-s", "/dev/null", "-t", PATHS[0]], 1, "has no text"),
        ([*STORY, "--gold", "links"], 2, "--gold is for a corpus"),
        ([*STORY, "--languages", "en", "-o", "out.tmx"], 2, "two different codes"),
        ([*STORY, "--load", "model", "--dictionary", "words"], 2, "cannot be used with --load"),
    ],
)
def test_mistakes(arguments, status, message):
    assert message in error_of(*arguments, status=status)


def test_the_api_takes_lists_paths_and_many_pairs():
    pair = ["Anna has 12 cats.", "Boris lives in Paris."], ["Anna tiene 12 gatos.", "Boris vive en París."]
    beads = aligner.align_sentences([pair, ("", ""), PATHS, aligner.Files(*PATHS)])
    assert [bead.target for bead in beads[:2]] == pair[1]
    assert [sum(bead.document == number for bead in beads) for number in range(4)] == [2, 0, 94, 94]
    with pytest.raises(aligner.UsageError, match="give a Path"):
        aligner.align_sentences(*map(str, PATHS))
    with pytest.raises(aligner.UsageError, match="a list of sentences"):
        aligner.align_sentences([1], [2])


def test_the_manuals_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").symlink_to(DATA)
    page, names = (ROOT / "docs" / "sentences.md").read_text("utf-8"), {}
    aligning, viewing = (shlex.split(line)[1:] for line in re.findall(r"```sh\n(.*)\n```", page))
    assert run(*aligning, cwd=tmp_path).stderr.rpartition(";")[0] in page
    run(*viewing, cwd=tmp_path)
    assert "El farero" in (tmp_path / "beads.html").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert list(map("\t".join, names["pairs"])) == (tmp_path / "pairs.tsv").read_text("utf-8").splitlines()
