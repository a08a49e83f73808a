"""Read other people's tables: find the numbers, propose readings, and keep the one that integrates polynomials."""
