"""The search strategies, which choose the orbits to solve for. They use neither files nor MPI."""
