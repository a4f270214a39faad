"""The link model's arithmetic, compiled for AVX2."""

include "layers.pxi"
