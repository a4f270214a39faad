import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import time
from collections import Counter

import pytest

from aligner import InputError, read_rules
from tests.rules.trees import AWKWARD, conll
from tests.support import ALIGNER, DATA, ROOT, SAMPLE_TREES, error_of, run

SAMPLE_LINKS = b"".join((DATA / "sample.gold").read_bytes().splitlines(keepends=True)[:30])
FILES = ["extract-rules", "-s", "source", "-t", "target", "-a", "links"]
TWO_WORDS = ["a", "b"], [-1, 0]
UNPARSED = b"# text = a\n1\ta\t_\t_\t_\t_\t_\t_\t_\t_\n\n"


def write_corpus(folder, source, target, links):
    for name, content in {"source": source, "target": target, "links": links}.items():
        (folder / name).write_bytes(content)


def write_sample(folder, times):
    source, target = (path.read_bytes().rstrip() + b"\n\n" for path in SAMPLE_TREES[1::2])
    write_corpus(folder, source * times, target * times, SAMPLE_LINKS * times)


def test_rules_are_summed_with_both_relative_frequencies(tmp_path):
    write_corpus(tmp_path, conll(*[TWO_WORDS] * 4), b"x y\nx y\ny y\n\n", b"0-0 1-1\n0-0 1-1\n0-0\n\n")
    done = run(*FILES, "--max-unit", 1, "--coverage", cwd=tmp_path)
    assert done.stdout.decode().splitlines() == [
        "[x1]a/0 ||| [x1] y ||| 1 ||| 0.333333 1",
        "[x1]a/0 ||| [x1] ||| 2 ||| 0.666667 1",
        "a/0 [x1]b/1 ||| x [x1] ||| 2 ||| 1 1",
        "a/0 ||| x ||| 2 ||| 0.666667 1",
        "a/0 ||| y ||| 1 ||| 0.333333 0.333333",
        "b/0 ||| y ||| 2 ||| 1 0.666667",
        "length 1-5: 0.667 (2 of 3)",
        "coverage: 0.667",
    ]
    assert "4 pairs, 1 skipped: 1 with an empty side (line 4); 6 rules" in done.stderr
    frequent = run(*FILES, "--max-unit", 1, "--min-count", 2, cwd=tmp_path).stdout.splitlines()
    assert frequent == [line for line in done.stdout.splitlines() if b"||| 2 |||" in line]


@pytest.mark.parametrize("kind", [["-o", "-"], ["--kind", "phrase", "-o", os.devnull, "--phrase-table", "-"]])
def test_threads_and_memory_change_no_byte(tmp_path, kind):
    write_sample(tmp_path, 80)
    (tmp_path / "temp").mkdir()
    alone = run(*FILES, *kind, "--threads", 1, cwd=tmp_path).stdout
    assert run(*FILES, *kind, "--threads", 3, "--memory", 1, "--temp-dir", "temp", cwd=tmp_path).stdout == alone
    assert alone.count(b"\n") > 500
    assert not list((tmp_path / "temp").iterdir())


def test_frequencies_sum_to_one_and_the_forest_is_written(tmp_path):
    forests = ["--forest", tmp_path / "f.json", "--forest", tmp_path / "f.dot", "--forest-pair", 30]
    run("extract-rules", *SAMPLE_TREES, "-a", "-", "-o", tmp_path / "rules.gz", *forests, stdin=SAMPLE_LINKS)
    sums = Counter()
    for rule in read_rules(tmp_path / "rules.gz"):
        sums.update({rule.source: rule.target_given_source, rule.target: rule.source_given_target})
    assert len(sums) > 500
    assert list(sums.values()) == pytest.approx([1] * len(sums), abs=1e-5)
    forest = json.loads((tmp_path / "f.json").read_bytes())
    assert forest["source"] == (DATA / "sample.en").read_text().splitlines()[29].split()
    assert (tmp_path / "f.dot").read_text().count("[label=") == sum(not v["pruned"] for v in forest["vertices"])


def test_the_worked_example_in_the_docs(tmp_path):
    page = (ROOT / "docs" / "forest-rules.md").read_text("utf-8")
    commands, rules = re.findall(r"^```\w*\n(.*?)^```", page, re.MULTILINE | re.DOTALL)[:2]
    script = f'aligner() {{ {shlex.join(ALIGNER)} "$@"; }}\n{commands}'
    assert subprocess.check_output(["sh", "-eu"], input=script.encode(), cwd=tmp_path).decode() == rules


def test_awkward_words_read_back_from_a_file(tmp_path):
    words = sorted({*AWKWARD} - {"\r"})
    source = conll(*((["a", word], [-1, 0]) for word in words))
    write_corpus(tmp_path, source, b"x |||\n" * len(words), b"0-0 1-1\n" * len(words))
    run(*FILES, "-o", "rules", cwd=tmp_path)
    assert sorted(rule.source[0].form for rule in read_rules(tmp_path / "rules") if rule.target == ("|||",)) == words


@pytest.mark.parametrize(
    "line", ["", "a ||| x ||| 0-0", "a ||| x ||| 1 ||| 1 1", "a/0 ||| x ||| 1 ||| 1", "a/0 ||| x ||| one ||| 1 1"]
)
def test_a_line_that_is_no_rule_is_named(tmp_path, line):
    (tmp_path / "rules").write_text(f"a/0 ||| x ||| 1 ||| 1 1\n{line}\n")
    with pytest.raises(InputError, match="rules, line 2: "):
        list(read_rules(tmp_path / "rules"))


def test_pairs_that_hit_the_bound_are_counted(tmp_path):
    words = [f"w{k}" for k in range(3000)]
    links = " ".join(f"{k}-{k}" for k in range(3000))
    source = conll(TWO_WORDS, (words, [-1] + [0] * 2999))
    write_corpus(tmp_path, source, f"x\n{' '.join(words)}\n".encode(), f"0-0\n{links}\n".encode())
    done = run(*FILES, "-o", os.devnull, "--coverage", "--quiet", cwd=tmp_path)
    assert "1 hit the bound and got a smaller forest (line 2)" in done.stderr
    assert done.stdout.endswith(b"coverage: 1.000\n")


def test_words_that_would_break_a_moses_file_are_escaped(tmp_path):
    write_corpus(tmp_path, conll((["New York"], [-1])), b"|||\n", b"0-0\n")
    done = run(*FILES, "--kind", "phrase", "--phrase-table", "table", cwd=tmp_path)
    assert done.stdout == b"New&#32;York ||| &#124;&#124;&#124; ||| 0-0\n"
    assert (tmp_path / "table").read_bytes().startswith(b"New&#32;York ||| &#124;&#124;&#124; ||| 1 1 1 1 |||")
    assert "would break" in done.stderr


@pytest.mark.parametrize("options", [[], ["--kind", "phrase", "--phrase-table", "table"]])
def test_an_empty_corpus_gives_no_rules(tmp_path, options):
    write_corpus(tmp_path, b"", b"", b"")
    assert run(*FILES, *options, cwd=tmp_path).stdout == b""


@pytest.mark.parametrize(
    ("source", "links", "message"),
    [
        (b"a b\na b\n", b"\n\n", "source, line 1: plain text, but --kind mwu needs"),
        (conll(TWO_WORDS) + UNPARSED, b"\n\n", "source, line 5: a sentence without heads"),
        (UNPARSED * 2, b"\n\n", "source, line 2: a sentence without heads"),
        (conll(TWO_WORDS, TWO_WORDS), b"\n2-0\n", "links, line 2: link 2-0 is outside"),
        (conll(TWO_WORDS, TWO_WORDS), b"\n", "links has only 1 line"),
    ],
)
def test_bad_input_stops_the_run_and_leaves_nothing(tmp_path, source, links, message):
    write_corpus(tmp_path, source, b"x\nx\n", links)
    assert message in error_of(*FILES, "-o", "rules", "--temp-dir", ".", cwd=tmp_path)
    assert sorted(os.listdir(tmp_path)) == ["links", "source", "target"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--kind", "phrase", "--coverage"], "--coverage is for --kind mwu"),
        (["--inverse", "inv"], "--inverse is for --kind phrase"),
        (["--kind", "phrase", "--min-count", 2], "needs --phrase-table"),
        (["--forest", "f", "--forest-pair", 2], "the corpus has 1 pair"),
    ],
)
def test_wrong_usage(tmp_path, options, message):
    write_corpus(tmp_path, conll(TWO_WORDS), b"x\n", b"0-0\n")
    assert message in error_of(*FILES, *options, status=2, cwd=tmp_path)


def with_sort(folder, script):
    (folder / "bin").mkdir()
    (folder / "bin" / "sort").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "bin" / "sort").chmod(0o755)
    return {"PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"}


def test_a_sort_without_threads_will_do(tmp_path):
    write_sample(tmp_path, 1)
    env = with_sort(tmp_path, f'case "$*" in *--parallel*) exit 2;; esac; exec "{shutil.which("sort")}" "$@"')
    assert run(*FILES, cwd=tmp_path, env=env).stdout == run(*FILES, cwd=tmp_path).stdout


@pytest.mark.parametrize("before", ["", "cat > /dev/null; printf 'half a line';"])
def test_a_failed_sort_is_a_failed_run(tmp_path, before):
    write_sample(tmp_path, 1)
    env = with_sort(tmp_path, f"{before} echo 'sort: memory exhausted' >&2; exit 2")
    assert "sorting failed (sort: memory exhausted)" in error_of(*FILES, "-o", "rules", cwd=tmp_path, env=env)
    assert not (tmp_path / "rules").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_file(tmp_path, number):
    write_sample(tmp_path, 150)
    command = [*ALIGNER, *FILES[:-1], "-", "-o", "rules", "--memory", "1", "--temp-dir", "."]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=tmp_path) as process:
        # The pipe stays open, so the run waits for more links while sort has files on disk.
        process.stdin.write((tmp_path / "links").read_bytes())
        process.stdin.flush()
        while process.poll() is None and not any(tmp_path.glob("aligner-*/*")):
            time.sleep(0.01)
        process.send_signal(number)
        assert process.wait() == -number
    assert sorted(os.listdir(tmp_path)) == ["links", "source", "target"]
