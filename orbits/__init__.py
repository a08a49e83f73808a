"""Geometry: the six domains, their symmetry groups and orbit types, and decompositions of N."""
