"""Rules that need no search: those of Gauss and Lobatto, and products of smaller rules."""
