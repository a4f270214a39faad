"""hunalign, the sentence aligner."""
