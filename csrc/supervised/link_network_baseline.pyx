"""The link classifier, compiled for any processor."""

include "link_network.pxi"
