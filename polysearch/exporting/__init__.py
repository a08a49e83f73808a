"""Text for other codes out."""
