"""Links and gold links read side by side, for the commands that compare them."""

from collections.abc import Iterable, Iterator

from aligner.corpus.links import Links
from aligner.errors import InputError
from aligner.evaluation.conventions import misreading
from aligner.formats.link_files import LinkReader
from aligner.util.reporting import Reporter, counted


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
