"""What to try next. It knows no file and no rank."""
