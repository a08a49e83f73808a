"""Run a search on ranks: the session, MPI, signals, checkpoints and plans."""
