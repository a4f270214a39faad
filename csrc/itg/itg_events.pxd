# A tree is a list of events (kind, source token, target token), in the order of the source sentence.
# The tokens of an opening bracket are its head. -1 stands for no token.

cdef enum:
    OPEN_STRAIGHT, OPEN_INVERTED, CLOSE_STRAIGHT, CLOSE_INVERTED, WORDS
