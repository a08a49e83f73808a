"""Write rules as tables, data files and source code for other programs."""
