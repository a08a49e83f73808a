"""Compiled code: residual, Jacobian and Levenberg-Marquardt. No I/O and no MPI."""
