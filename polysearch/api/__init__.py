"""The public functions that are composed from several layers."""
