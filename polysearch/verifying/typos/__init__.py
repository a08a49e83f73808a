"""Find the typo in a table that is not exact, and correct it. `intended_strength.check_strength` is the entry point."""
