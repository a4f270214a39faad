"""A file's links count the words of its lines, also where the text is tokenised as it is read."""

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.raw_text import between_tokens, counted_in_words
from aligner.formats.pharaoh import require_inside


def fitted(links: Links, text: Chunk, name: str) -> Links:
    """The links of the file `name` as links between the tokens of `text`, provided that they fit it."""
    require_inside(links, counted_in_words(text), name)
    return between_tokens(links, text)
