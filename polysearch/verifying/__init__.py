"""Check a table of points and weights, refine it and prove it."""
