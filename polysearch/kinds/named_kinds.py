"""The kinds of rule, by the names that files give them."""

from polysearch.kinds.diagonal_e import FREE, GAUSS, LOBATTO
from polysearch.kinds.mass_lumped import LUMPED
from polysearch.kinds.rule_kind import INTERIOR

KINDS = {kind.name: kind for kind in (INTERIOR, GAUSS, LOBATTO, FREE, LUMPED)}
