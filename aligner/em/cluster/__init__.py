"""Reading, E steps and decoding on the workers of Dask distributed.

Every task is a pure function, so Dask may place it anywhere, move it, and run it again when its result is lost.
"""
