"""Polynomials: Jacobi recurrences, orthonormal bases, function spaces and invariants."""
