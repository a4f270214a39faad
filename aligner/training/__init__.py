"""Private: the EM loop, and where its chunks run."""
