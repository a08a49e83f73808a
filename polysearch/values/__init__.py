"""The values that every layer passes around, the errors, and the one test of what counts as a rule."""
