"""The link model's arithmetic, compiled for any processor."""

include "layers.pxi"
