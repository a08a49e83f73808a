"""Solve the moment equations for one set of orbits: the compiled kernels, their memory, and the Solver class."""
