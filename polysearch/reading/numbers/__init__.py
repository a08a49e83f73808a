"""Step 1 of reading: find the numbers in a text."""
