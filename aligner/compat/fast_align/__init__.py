"""Stand-ins for fast_align and atools."""
