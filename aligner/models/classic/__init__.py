"""The IBM models, the HMM and fast_align's model."""
