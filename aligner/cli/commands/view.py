import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

import click

from aligner.cli.options import CORPUS_WANTED, FILE, gold_convention_options, optional_corpus_options, output_option
from aligner.errors import InputError, UsageError
from aligner.util.terminal import TerminalReporter

if TYPE_CHECKING:
    from aligner.formats.parallel_text import CorpusFiles
    from aligner.inspection.pair import Pair

DEFAULT_LIMIT = 100
_NO_END = sys.maxsize


def _pair_numbers(ctx: click.Context, param: click.Parameter, value: str | None) -> range:
    found = re.fullmatch(r"([0-9]{1,15})(?:([-:])([0-9]{0,15}))?", "1-" if value is None else value)
    if found:
        first = int(found[1])
        last = int(found[3] or _NO_END) if found[2] else first
        if 0 < first <= last:
            return range(first - 1, last)
    raise click.BadParameter("expected lines counted from 1, such as 7, 10-20 or 500-")


@click.command("view")
@optional_corpus_options
@click.option("-a", "--links", type=FILE, metavar="LINKS", help="The links to draw, or align's --jsonl.")
@click.option("--beads", type=FILE, metavar="FILE", help="Instead, show align-sentences' --jsonl side by side.")
@click.option("--gold", type=FILE, metavar="GOLD", help="Mark the differences from these links; --edit adds to them.")
@gold_convention_options
@click.option("--edit", is_flag=True, help="Write a page in which you correct the links and save them as gold links.")
@output_option("PAGE.html", "a web page")
@click.option(
    "--lines", callback=_pair_numbers, metavar="A-B", help="Only these lines, counted from 1: 7, 10-20, 500-."
)
@click.option("--worst", is_flag=True, help="The worst pairs first: by AER with --gold, else by words unlinked.")
@click.option(
    "--limit",
    type=click.IntRange(1, 10**15),
    metavar="N",
    help=f"Show at most N pairs. Default: all of a range A-B, else {DEFAULT_LIMIT}.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "html"]),
    help="Default: text on standard output and in a .txt file, else html.",
)
def command(
    files: "CorpusFiles | None",
    links: str | None,
    beads: str | None,
    gold: str | None,
    one_based: bool,
    reverse_gold: bool,
    edit: bool,
    output: str,
    lines: range,
    worst: bool,
    limit: int | None,
    form: str | None,
) -> None:
    """Draw each pair's links as a grid; a web page also has link diagrams.

    \b
    Examples:
      aligner view -s corpus.en -t corpus.fr -a links --lines 10-20
      aligner view -i corpus.en-fr -a links --gold test.gold --worst -o worst.html
      aligner view -i corpus.en-fr -a links --edit -o edit.html
      aligner view --beads beads.jsonl -o beads.html
    """
    from aligner.formats.beads import holds_beads
    from aligner.formats.gold import gold_blocks
    from aligner.formats.input import display_name
    from aligner.formats.link_files import LinkReader
    from aligner.formats.output import Outputs
    from aligner.formats.parallel_text import TextReader
    from aligner.inspection import selection
    from aligner.inspection.editor import editor

    reporter = TerminalReporter()
    named = [links, *(files.paths if files and not links else ())]
    beads = beads or next((path for path in named if path and holds_beads(path)), None)
    if beads:
        from aligner.cli.bead_view import show_beads

        if gold or edit:
            raise UsageError("--gold and --edit are for links between words, not for beads")
        limit = limit or (DEFAULT_LIMIT if worst else None)
        return show_beads(beads, output, lines, worst, limit, _is_page(form, output), reporter)
    if files is None or links is None:
        raise UsageError(CORPUS_WANTED if links else "give a corpus and its links with -a, or give --beads")
    if edit:
        files = _for_editing(files, form, output, reporter)
    is_cut_silently = limit is not None or lines.stop != _NO_END or worst
    limit = limit or (DEFAULT_LIMIT if lines.stop == _NO_END else len(lines))
    with Outputs([*files.paths, links, gold]) as outputs:
        stream = outputs.open(output)
        # Posteriors are drawn with their probabilities, but against gold links each would count as made.
        link_reader = LinkReader(links, files.encoding, reporter, expects_posteriors=not (gold or edit))
        blocks = gold_blocks(gold, one_based, files.encoding, reporter, reverse_gold) if gold else iter(())
        # The file that the page saves keeps the gold links of the pairs that it does not show.
        whole_gold = list(blocks) if edit else []
        cursor = selection.GoldCursor(display_name(gold or ""), chain(whole_gold, blocks))
        text, wanted = TextReader(files, reporter), lines if worst else lines[:limit]
        found = selection.stretches(text, link_reader, cursor, wanted, files.tokenize is None, reporter)
        pairs = selection.worst(found, limit, bool(gold)) if worst else selection.in_order(found)
        pairs, title = _at_least_one(pairs, link_reader.name), os.path.basename(link_reader.name)
        for part in editor(pairs, whole_gold, title) if edit else _drawn(pairs, bool(gold), form, output, title):
            stream.write(part.encode())
    if not is_cut_silently and (link_reader.taken > lines.start + limit or link_reader.ready(eager=True)):
        reporter.note(f"showed {limit} pairs; choose others with --lines or --limit")


def _for_editing(files: "CorpusFiles", form: str | None, output: str, reporter: TerminalReporter) -> "CorpusFiles":
    if form == "text" or (form is None and output == "-" and os.isatty(1)):
        raise UsageError("--edit writes a web page; name it with -o PAGE.html")
    if files.tokenize:
        reporter.warn(
            "gold links count the words between spaces, so the page shows those; to link finer tokens, as text "
            "without spaces needs, take the corpus from 'align --tokenized'"
        )
    return replace(files, tokenize=False)


def _at_least_one(pairs: Iterable["Pair"], name: str) -> Iterator["Pair"]:
    rest = iter(pairs)
    first = next(rest, None)
    if first is None:
        raise InputError(f"{name}: no pair to show in these lines")
    return chain([first], rest)


def _is_page(form: str | None, output: str) -> bool:
    return form == "html" or (form is None and output != "-" and not output.lower().endswith(".txt"))


def _drawn(pairs: Iterable["Pair"], has_gold: bool, form: str | None, output: str, title: str) -> Iterator[str]:
    from aligner.inspection.grid import GridWriter
    from aligner.inspection.page import page

    if _is_page(form, output):
        return page(pairs, has_gold, title)
    if output == "-" and os.isatty(1):
        has_colour = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        return GridWriter(shutil.get_terminal_size().columns, has_colour).document(pairs, has_gold)
    return GridWriter().document(pairs, has_gold)
