"""The joint model's kernel, compiled for any processor: SSE2 or NEON."""

include "inference.pxi"
