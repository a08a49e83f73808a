"""What a finite element code builds from a rule: operators, nodal bases and extrapolation matrices."""
