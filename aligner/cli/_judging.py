"""Links and gold links read side by side, for the commands that compare them."""

from collections.abc import Iterable, Iterator

from aligner._errors import InputError
from aligner._reporter import Reporter, counted
from aligner.corpus._links import Links
from aligner.evaluation._conventions import misreading
from aligner.formats._gold import gold_blocks
from aligner.formats._input import display_name, require_one_standard_input
from aligner.formats._link_files import LinkReader


def judged_blocks(
    links_path: str, gold_path: str, one_based: bool, reverse_gold: bool, reporter: Reporter
) -> Iterator[tuple[Links, Links]]:
    """Runs of links with their gold links, as far as the gold file goes."""
    require_one_standard_input([links_path, gold_path])
    blocks = (gold.swapped() if reverse_gold else gold for gold in gold_blocks(gold_path, one_based, reporter=reporter))
    return beside_gold(links_path, blocks, display_name(gold_path), reporter)


def beside_gold(
    links_path: str, blocks: Iterable[Links], gold_name: str, reporter: Reporter
) -> Iterator[tuple[Links, Links]]:
    reader = LinkReader(links_path, reporter=reporter)
    gold_links = 0
    for gold in blocks:
        block = reader.take(len(gold))
        if gold.offsets[block.records] < gold.offsets[-1]:
            raise InputError(
                f"{reader.name}, line {reader.next_line}: expected more links, since {gold_name} "
                f"has more than {counted(reader.taken, 'pair')}"
            )
        # Blank lines at the end of the gold file need no links.
        links, gold = reader.parse(block), gold.part(0, block.records)
        if block.first_record == 0 and (advice := misreading(links, gold)):
            reporter.warn(f"{gold_name}: {advice}")
        gold_links += len(gold.source)
        yield links, gold
    if not gold_links:
        raise InputError(f"{gold_name}: no gold links to score against")
    if reader.ready(eager=True):
        reporter.note(f"scored the first {counted(reader.taken, 'pair')}, which is as far as {gold_name} goes")
