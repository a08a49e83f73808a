"""The search's inner loops, as source for numba. Only the process that compiles imports them."""
