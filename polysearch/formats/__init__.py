"""Files: HDF5, tables, polyquad text, source code, and the reference cells of other codes."""
