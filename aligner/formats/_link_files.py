"""Files of links, in whichever format they are."""

from collections.abc import Iterator

from aligner._parallel import ordered_map
from aligner.corpus._chunk import Chunk
from aligner.corpus._links import Links
from aligner.formats._parallel_text import TextReader
from aligner.formats._pharaoh import parse_links, require_inside
from aligner.formats._records import Block, RecordReader, in_step


class LinkReader(RecordReader):
    """One record a pair."""

    def parse(self, block: Block) -> Links:
        return block.parse(parse_links)


def linked_chunks(text: TextReader, links: LinkReader, threads: int = 1) -> Iterator[tuple[Chunk, Links]]:
    """A corpus with its links, which must fit it."""

    def parse(blocks: list[Block]) -> tuple[Chunk, Links]:
        chunk, chunk_links = text.parse(blocks[:-1]), links.parse(blocks[-1])
        require_inside(chunk_links, chunk, links.name)
        return chunk, chunk_links

    return ordered_map(parse, in_step([*text.readers, links]), threads)
