"""What users look at: terminal tables, plots and the HTML report."""
