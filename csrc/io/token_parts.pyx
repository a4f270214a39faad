"""Tokens taken apart into Moses factors, and subword pieces put together into words.

`text` and `word_offsets` are a word list (see words.pyx); `ids` number a run of tokens in it.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcmp
from libcpp.vector cimport vector

from aligner.kernels.common.words cimport WordIndex
from buffers cimport byte_array, id_array, long_array

ctypedef const uint8_t* Cursor

ctypedef struct Piece:
    Cursor start  # of its text, without the mark
    Cursor end
    bint joins_previous
    bint joins_next


def factor_lines(const uint8_t[::1] text, int factor):
    """Each word's factor of that number, as lines; empty if the word has none."""
    cdef vector[uint8_t] lines
    cdef Py_ssize_t at
    cdef int bars = 0
    with nogil:
        for at in range(text.shape[0]):
            if text[at] == b"\n":
                lines.push_back(text[at])
                bars = 0
            elif text[at] == b"|":
                bars += 1
            elif bars == factor:
                lines.push_back(text[at])
    return byte_array(lines).tobytes()


cdef inline Piece bpe_piece(Cursor start, Cursor end) noexcept nogil:
    cdef bint is_marked = end - start >= 2 and memcmp(end - 2, b"@@", 2) == 0
    return Piece(start, end - 2 * is_marked, True, is_marked)


cdef inline Piece sentencepiece_piece(Cursor start, Cursor end) noexcept nogil:
    cdef bint is_marked = end - start >= 3 and memcmp(start, b"\xe2\x96\x81", 3) == 0
    return Piece(start + 3 * is_marked, end, not is_marked, True)


def join_pieces(
    const int64_t[::1] offsets,
    const int32_t[::1] ids,
    const uint8_t[::1] text,
    const int64_t[::1] word_offsets,
    bint is_bpe,
    int most_pieces,
):
    """Sentence offsets, word ids, their word list, and how many pieces each word has."""
    cdef vector[Piece] pieces
    cdef vector[int32_t] alone, word_ids, sizes  # alone: each piece's id as a whole word, once it is known
    cdef vector[int64_t] sentence_ends
    cdef vector[uint8_t] word
    cdef WordIndex index = WordIndex()
    cdef Py_ssize_t k, sentence, first, stop
    cdef Cursor start, end
    cdef int32_t number
    with nogil:
        for k in range(word_offsets.shape[0] - 1):
            start, end = &text[word_offsets[k]], &text[word_offsets[k + 1] - 1]
            pieces.push_back(bpe_piece(start, end) if is_bpe else sentencepiece_piece(start, end))
        alone.assign(pieces.size(), -1)
        sentence_ends.push_back(0)
        for sentence in range(offsets.shape[0] - 1):
            first = offsets[sentence]
            while first < offsets[sentence + 1]:
                stop = first + 1
                while (stop < offsets[sentence + 1] and stop - first < most_pieces
                       and pieces[ids[stop - 1]].joins_next and pieces[ids[stop]].joins_previous):
                    stop += 1
                number = alone[ids[first]] if stop == first + 1 else -1
                if number < 0:
                    word.clear()
                    for k in range(first, stop):
                        word.insert(word.end(), pieces[ids[k]].start, pieces[ids[k]].end)
                    if word.empty():  # A bare mark stands for itself, since no word is empty.
                        k = ids[first]
                        word.insert(word.end(), &text[word_offsets[k]], &text[word_offsets[k + 1] - 1])
                    number = index.intern(word.data(), word.size())
                    if stop == first + 1:
                        alone[ids[first]] = number
                word_ids.push_back(number)
                sizes.push_back(stop - first)
                first = stop
            sentence_ends.push_back(word_ids.size())
    return long_array(sentence_ends), id_array(word_ids), index.words(), id_array(sizes)
