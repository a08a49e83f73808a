"""Step 2 of reading: propose ways to read the numbers as points and weights on a cell."""
