"""Tokens taken apart into Moses factors, and subwords put together into words.

`text` and `word_offsets` are a word list (see words.pyx); `ids` number a run of tokens in it.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcmp
from libcpp.vector cimport vector

from aligner.kernels.common.words cimport WordIndex
from buffers cimport byte_array, id_array, long_array

ctypedef const uint8_t* Cursor

ctypedef struct Subword:
    Cursor start  # of its text, without the marks
    Cursor end
    bint starts_word  # by a mark before its text
    bint ends_word  # by a mark after its text; in BPE, by the lack of one
    bint is_space  # it is nothing but U+2581
    int byte  # the one that it stands for, as <0xC3> does, or -1

# What separates the words of a sentence.
cdef enum Borders:
    MARKS_BEFORE
    MARKS_AFTER
    EVERY_TOKEN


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


cdef inline bint is_mark(Cursor start, Cursor end) noexcept nogil:
    """Whether this text begins with SentencePiece's mark, U+2581."""
    return end - start >= 3 and memcmp(start, b"\xe2\x96\x81", 3) == 0


cdef inline int hex_digit(uint8_t letter) noexcept nogil:
    return letter - 48 if 48 <= letter <= 57 else letter - 55 if 65 <= letter <= 70 else -1


cdef inline int fallback_byte(Cursor start, Cursor end) noexcept nogil:
    if end - start != 6 or memcmp(start, b"<0x", 3) or start[5] != b">":
        return -1
    cdef int high = hex_digit(start[3]), low = hex_digit(start[4])
    # A line feed would end the word in its list.
    return -1 if high < 0 or low < 0 or (high == 0 and low == 10) else 16 * high + low


cdef inline Subword bpe_subword(Cursor start, Cursor end) noexcept nogil:
    cdef bint is_marked = end - start >= 2 and memcmp(end - 2, b"@@", 2) == 0
    return Subword(start, end - 2 * is_marked, False, not is_marked, end - start == 3 and is_mark(start, end), -1)


cdef inline Subword marked_subword(Cursor start, Cursor end) noexcept nogil:
    cdef Cursor first = start, last = end
    while is_mark(first, end):
        first += 3
    if first == end:
        return Subword(end, end, True, True, True, -1)
    while last - first > 3 and is_mark(last - 3, last):
        last -= 3
    return Subword(first, last, first > start, last < end, False, fallback_byte(start, end))


cdef Borders sentencepiece_borders(const Subword* subwords, const int32_t* ids, Py_ssize_t length) noexcept nogil:
    """Each sentence decides for itself, so that its words do not depend on the rest of the corpus."""
    cdef Py_ssize_t k, before = 0, after = 0
    cdef bint has_bytes = False
    for k in range(length):
        if not subwords[ids[k]].is_space:
            before += subwords[ids[k]].starts_word
            after += subwords[ids[k]].ends_word
            has_bytes |= subwords[ids[k]].byte >= 0
    if before or after:
        return MARKS_AFTER if after > before else MARKS_BEFORE
    # SentencePiece marks a sentence's first word too. A tokeniser that writes spaces as tokens does not.
    if subwords[ids[0]].is_space:
        return MARKS_BEFORE
    if has_bytes:
        return MARKS_AFTER if subwords[ids[length - 1]].is_space else MARKS_BEFORE
    return EVERY_TOKEN


cdef inline bint are_joined(const Subword* left, const Subword* right, Borders borders) noexcept nogil:
    if borders == MARKS_BEFORE:
        return not right.starts_word
    return borders == MARKS_AFTER and not left.ends_word


cdef int spell(vector[uint8_t]& word, const Subword* subwords, const int32_t* ids, Py_ssize_t length) except -1 nogil:
    cdef Py_ssize_t k, at
    word.clear()
    for k in range(length):
        if subwords[ids[k]].byte >= 0:
            word.push_back(subwords[ids[k]].byte)
        else:
            for at in range(subwords[ids[k]].end - subwords[ids[k]].start):
                word.push_back(subwords[ids[k]].start[at])
    return 0


def join_subwords(
    const int64_t[::1] offsets,
    const int32_t[::1] ids,
    const uint8_t[::1] text,
    const int64_t[::1] word_offsets,
    bint is_bpe,
    int most_subwords,
):
    """Sentence offsets, word ids, their word list, and for each word the positions of its first and its last subword.

    A lone U+2581 that joins no other subword stands for a space, and is part of no word.
    """
    cdef vector[Subword] subwords
    cdef vector[int32_t] alone, word_ids, spans  # alone: each subword's id as a whole word, once it is known
    cdef vector[int64_t] sentence_ends
    cdef vector[uint8_t] word
    cdef WordIndex index = WordIndex()
    cdef Py_ssize_t k, sentence, first, stop, last
    cdef Cursor start, end
    cdef Borders borders = MARKS_AFTER
    cdef int32_t number
    with nogil:
        for k in range(word_offsets.shape[0] - 1):
            start, end = &text[word_offsets[k]], &text[word_offsets[k + 1] - 1]
            subwords.push_back(bpe_subword(start, end) if is_bpe else marked_subword(start, end))
        alone.resize(subwords.size(), -1)
        sentence_ends.push_back(0)
        for sentence in range(offsets.shape[0] - 1):
            stop, last = offsets[sentence], offsets[sentence + 1]
            if stop < last and not is_bpe:
                borders = sentencepiece_borders(subwords.data(), &ids[stop], last - stop)
            while stop < last:
                first, stop = stop, stop + 1
                while (stop < last and stop - first < most_subwords
                       and are_joined(&subwords[ids[stop - 1]], &subwords[ids[stop]], borders)):
                    stop += 1
                if stop == first + 1 and subwords[ids[first]].is_space:
                    continue
                number = alone[ids[first]] if stop == first + 1 else -1
                if number < 0:
                    spell(word, subwords.data(), &ids[first], stop - first)
                    if word.empty():  # A bare @@ stands for itself, since no word is empty.
                        k = ids[first]
                        word.insert(word.end(), &text[word_offsets[k]], &text[word_offsets[k + 1] - 1])
                    number = index.intern(word.data(), word.size())
                    if stop == first + 1:
                        alone[ids[first]] = number
                word_ids.push_back(number)
                spans.push_back(first - offsets[sentence])
                spans.push_back(stop - 1 - offsets[sentence])
            sentence_ends.push_back(word_ids.size())
    return long_array(sentence_ends), id_array(word_ids), index.words(), id_array(spans).reshape(-1, 2)
