"""What is true of a rule: verification, interpolation, extrapolation and design. No files."""
