"""Our own files: HDF5 results, the catalogue, and safe writing."""
