"""Private: the parts of the default model. models/_joint.py puts them together."""
