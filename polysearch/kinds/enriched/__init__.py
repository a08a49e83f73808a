"""The enriched polynomial spaces of mass-lumped elements, their equations and their shape functions."""
