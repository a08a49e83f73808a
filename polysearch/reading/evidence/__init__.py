"""Step 3 of reading: keep the reading that integrates polynomials."""
