"""Private: the files of GIZA++, MGIZA and mkcls."""
