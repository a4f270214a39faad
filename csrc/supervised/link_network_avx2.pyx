"""The link classifier, compiled for AVX2."""

include "link_network.pxi"
