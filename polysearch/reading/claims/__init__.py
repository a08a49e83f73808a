"""What a file says of its rules: their domains, cells and strengths."""
