"""The Model protocol, counts, the one EM loop, and where its chunks run."""
