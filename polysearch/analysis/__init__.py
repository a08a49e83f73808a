"""Verification, metrics, interpolation and extrapolation."""
