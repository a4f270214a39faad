"""Private: the command line. Only this folder and the GIZA++ adapters print or exit."""
