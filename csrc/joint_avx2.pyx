"""The joint model's kernel, compiled for AVX2."""

include "joint.pxi"
