"""What compiled code is made of: Numba's set-up, vectors, and tiles shared among threads."""
