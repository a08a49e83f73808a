"""Find the typing error in a table that is not exact, and correct it."""
