"""Files that hold both sides among other things. Each format is one module, which `registry.py` lists."""
