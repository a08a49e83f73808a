"""Solve for one set of orbits: compiled kernels, their memory, and the object that drives them. No MPI."""
