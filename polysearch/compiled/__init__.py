"""Compile, cache and call kernels, as docs/kernels.md describes. Nothing here is specific to quadrature."""
