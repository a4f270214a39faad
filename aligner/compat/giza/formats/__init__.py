"""The files of GIZA++, MGIZA and mkcls."""
