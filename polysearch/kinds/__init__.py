"""The kinds of rule: interior, diagonal-E and mass-lumped. Each answers for itself (rule_kind.py)."""
