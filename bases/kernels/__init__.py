"""The inner loops that build and run programs, as source for numba. Only the process that compiles imports them."""
