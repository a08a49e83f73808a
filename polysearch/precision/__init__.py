"""Refinement to many digits, and proof, in python-flint."""
