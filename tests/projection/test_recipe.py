"""The recipe for SQuAD, run as it stands in docs/projection.md."""

import json
import re
import shlex

from tests.support import DATA, ROOT, run, written


def squad(language, answers):
    """The sample's first sentence has the questions."""
    lines = (DATA / f"sample.{language}").read_text("utf-8").splitlines()
    paragraphs = [{"context": line.replace(" .", "."), "qas": []} for line in lines]
    paragraphs[0]["qas"] = [{"id": "where", "answers": answers}, {"id": "who", "answers": [], "is_impossible": True}]
    return json.dumps({"data": [{"paragraphs": paragraphs[:5]}, {"paragraphs": paragraphs[5:]}]})


def test_translating_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    answers = [{"text": "in front of the house", "answer_start": 15}]
    for language in "en", "es":
        written(tmp_path / f"squad.{language}.json", squad(language, answers))
    page = (ROOT / "docs" / "projection.md").read_text("utf-8")
    before, command, after, shown = re.findall(r"^```\w+\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    exec(before, {})
    run(*shlex.split(command)[1:], cwd=tmp_path)
    exec(after, {})
    where, who = json.loads((tmp_path / "answered.es.json").read_text())["data"][0]["paragraphs"][0]["qas"]
    assert where["answers"] == [json.loads(shown)] and who["answers"] == []
