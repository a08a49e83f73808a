"""Recognise a table with nodes on the boundary as a diagonal-E rule or a mass-lumped element."""
