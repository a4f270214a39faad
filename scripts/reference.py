"""Writes docs/reference/ from the code. The tests fail while those pages are stale."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import click

import aligner
from aligner.cli.commands import GROUPS
from aligner.cli.help import HEADINGS, ModelOption
from aligner.cli.main import aligner as command_line
from aligner.compat.giza.flags import Flags
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.registry import models, recipe_for

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
NOTICE = "<!-- Made by `python -m scripts.reference`. Change the code, not this page. -->"

Row = tuple[str, ...]


def table(header: Row, rows: list[Row]) -> str:
    def line(row: Row) -> str:
        return "| " + " | ".join(cell_of(text) for text in row) + " |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def cell_of(text: str) -> str:
    """Markdown's dialects disagree on a bar within code in a table, so code is written as HTML where it has one."""
    text = " ".join(text.split()).replace("<", "&lt;")
    text = re.sub(r"`([^`]*)`", lambda code: f"<code>{code[1]}</code>" if re.search("[|&]", code[1]) else code[0], text)
    return text.replace("|", "&#124;")


def option_row(option: click.Parameter, context: click.Context) -> Row | None:
    record = option.get_help_record(context)
    if record is None or option.name in ("help", "help_all"):
        return None
    flags, meaning = record
    if isinstance(option, ModelOption):
        owners: dict[str, list[str]] = {}
        for model, text in option.helps.items():
            owners.setdefault(text, []).append(model)
        meaning = " ".join(f"{', '.join(names)}: {text}" for text, names in owners.items())
    return f"`{flags}`", meaning


def prose_of(help_text: str) -> Iterator[str]:
    """click marks a paragraph that is laid out by hand with a backspace."""
    for paragraph in inspect.cleandoc(help_text).split("\n\n"):
        is_literal = paragraph.startswith("\b")
        yield f"```text{paragraph[1:]}\n```" if is_literal else paragraph.replace("<", "&lt;")


def commands_page() -> Iterator[str]:
    root = click.Context(command_line, info_name="aligner")
    commands = {name: command_line.get_command(root, name) for group in GROUPS.values() for name in group}
    sections: dict[str, dict[str, list[Row]]] = {}
    shared: dict[str, dict[Row, list[str]]] = {}
    for name, command in commands.items():
        assert command is not None
        context, sections[name] = click.Context(command, root, name), {}
        for option in command.params:
            if row := option_row(option, context):
                heading = "Single models" if isinstance(option, ModelOption) else HEADINGS.get(option, "Options")
                sections[name].setdefault(heading, []).append(row)
                shared.setdefault(heading, {}).setdefault(row, []).append(name)
    yield "# Commands"
    for heading, group in GROUPS.items():
        yield f"**{heading}**"
        yield "\n".join(f"- [`{name}`](#{name}): {summary}" for name, summary in group.items())
    for name, command in commands.items():
        assert command is not None
        usage = " ".join(command.collect_usage_pieces(click.Context(command, root, name)))
        yield from (f"## {name}", f"    aligner {name} {usage}", *prose_of(command.help or ""))
        if own := sections[name].pop("Options", None):
            yield table(("Option", "Meaning"), own)
        if sections[name]:
            links = (f"[{heading}](#{heading.lower().replace(' ', '-')})" for heading in sections[name])
            yield f"It also takes options from {', '.join(links)}."
    yield "## Shared options"
    for heading, rows in shared.items():
        if heading != "Options":
            yield f"### {heading}"
            yield table(("Option", "Meaning", "Commands"), [(*row, ", ".join(names)) for row, names in rows.items()])


def signature_of(name: str, function: Any) -> str:
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    plain = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    return f"```python\n{name}{plain}\n```"


def own_doc(value: Any) -> str:
    """Not the one that a dataclass or a named tuple makes up."""
    text = inspect.cleandoc(value.__doc__ or "")
    return "" if text.startswith(f"{value.__name__}(") else text


def python_page() -> Iterator[str]:
    yield "# The Python API"
    for name in aligner.__all__:
        value = getattr(aligner, name)
        if not callable(value):
            continue
        yield f"## {name}"
        if inspect.isfunction(value) or is_dataclass(value) or hasattr(value, "_fields"):
            yield signature_of(name, value)
        yield own_doc(value)
        for member_name, member in vars(value).items() if inspect.isclass(value) else ():
            if inspect.isfunction(member) and not member_name.startswith("_"):
                yield from (f"### {name}.{member_name}", signature_of(member_name, member), own_doc(member))


def number(value: Any) -> str:
    return ",".join(map(number, value)) if isinstance(value, tuple) else f"{value:g}"


def settings_page() -> Iterator[str]:
    yield from ("# Settings", "## Decoding")
    decodings = {name: recipe_for(name).decoding for name in models()}
    rows: list[Row] = [
        (f"`{name}`", f"`{each.method}`", number(each.threshold), "yes" if each.competitive else "no")
        for name, each in decodings.items()
    ]
    yield table(("Model", "`--symmetrize`", "`--threshold`", "`--competitive`"), rows)

    yield "## Hyperparameters of the default model"
    rows = []
    for field in fields(Hyperparameters):
        bounds = " to ".join(map(number, field.metadata["bounds"]))
        rows.append((f"`{field.name}`", number(field.default), bounds, field.metadata.get("help", "")))
    yield table(("`--set`", "Default", "Range", "Meaning"), rows)

    yield "## Flags of GIZA++ and mgiza"
    rows = []
    for field in fields(Flags):
        names = ", ".join(f"`-{name}`" for name in (field.name, *field.metadata["aliases"]))
        notes = ["Only in mgiza."] if field.metadata.get("mgiza") else []
        if reason := field.metadata.get("fixed"):
            notes.append(f"Another value is refused: {reason}.")
        rows.append((names, str(field.default), " ".join(notes)))
    yield table(("Flag", "Default", "Notes"), rows)


def pages() -> dict[str, str]:
    makers = {"commands.md": commands_page, "python.md": python_page, "settings.md": settings_page}
    return {name: "\n\n".join(filter(None, [*make(), NOTICE])) + "\n" for name, make in makers.items()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for page, text in pages().items():
        (FOLDER / page).write_text(text, "utf-8")
