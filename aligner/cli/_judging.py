"""Links and gold links read side by side, for the commands that compare them."""

from collections.abc import Iterator

from aligner._errors import InputError, UsageError
from aligner._reporter import Reporter, counted
from aligner.corpus._links import Links
from aligner.evaluation._conventions import misreading
from aligner.formats._gold import gold_blocks
from aligner.formats._input import display_name
from aligner.formats._link_files import LinkReader


def judged_blocks(
    links_path: str, gold_path: str, one_based: bool, reverse_gold: bool, reporter: Reporter
) -> Iterator[tuple[Links, Links]]:
    """Runs of links with their gold links, as far as the gold file goes."""
    if links_path == gold_path == "-":
        raise UsageError("only one of the links and the gold links can come from standard input")
    reader, gold_name = LinkReader(links_path, reporter=reporter), display_name(gold_path)
    gold_links = 0
    for gold in gold_blocks(gold_path, one_based, reporter=reporter):
        gold = gold.swapped() if reverse_gold else gold
        block = reader.take(len(gold))
        if block.records < len(gold):
            raise InputError(
                f"{reader.name}, line {reader.next_line}: expected more links, since {gold_name} "
                f"has more than {counted(reader.taken, 'pair')}"
            )
        links = reader.parse(block)
        if block.first_record == 0 and (advice := misreading(links, gold)):
            reporter.warn(f"{gold_name}: {advice}")
        gold_links += len(gold.source)
        yield links, gold
    if not gold_links:
        raise InputError(f"{gold_name}: no gold links to score against")
    if reader.ready(eager=True):
        reporter.note(f"scored the first {counted(reader.taken, 'pair')}, which is as far as {gold_name} goes")
