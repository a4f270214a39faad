"""Tools for developers. Run each from the root of a checkout, as in `python -m scripts.bench.peers`."""
