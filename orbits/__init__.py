"""The reference cells, their symmetry groups and orbit types, and the ways to split N points into orbits."""
