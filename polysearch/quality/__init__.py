"""Measure how good an exact rule is, and improve it."""
