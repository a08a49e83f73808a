"""The solver's source for numba. Only the process that compiles imports it (see machine_code.py)."""
