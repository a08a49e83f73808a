"""What to try next (find, minimize), and how ranks work together."""
