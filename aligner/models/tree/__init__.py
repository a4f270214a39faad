"""The Hidden Markov Tree model, and the HMM with its distortion."""
