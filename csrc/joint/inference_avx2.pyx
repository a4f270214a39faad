"""The joint model's kernel, compiled for AVX2."""

include "inference.pxi"
