"""How kernels are written, compiled, cached and called. It knows nothing of quadrature."""
