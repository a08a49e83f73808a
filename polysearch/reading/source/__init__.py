"""Step 1 for source code: find its arrays and constants, without running it."""
