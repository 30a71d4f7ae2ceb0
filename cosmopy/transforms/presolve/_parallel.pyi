# Its function is for Cython only: see _parallel.pxd.
