"""E steps and decoding on the workers of Dask distributed.

The client keeps all that cannot be computed again. A worker holds copies of chunks and a running sum, so losing it
costs its share of one iteration. Dask carries the calls; no task depends on an earlier iteration's.
"""
