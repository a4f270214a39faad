"""The command lines of GIZA++, MGIZA and mkcls, as adapters to the library."""
