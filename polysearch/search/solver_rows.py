"""The solver's rows of orbits: from a rule's numbers and back, and as the orbits of other types or groups."""

import numpy as np

from polysearch.bases.faces import usual_ratio
from polysearch.orbits.boundary import BASE_SIZE, edge_orbits, face_strength
from polysearch.orbits.geometry import GAUSS, Domain, Floats, Ints, homogeneous
from polysearch.orbits.restriction import parts
from polysearch.search.moves import move_table
from polysearch.solver.solver_structs import COLUMNS, KIND, SHARE
from polysearch.values.acceptance import SAME_POINT
from polysearch.values.rule import Rule, canonical_order


def _face_weight_units(domain: Domain, strength: int, kinds: Ints) -> Floats:
    """The face weight of each point of orbits whose share and ratio are 1."""
    return usual_ratio(domain, strength) * float(BASE_SIZE) / domain.face_counts[kinds]


def to_orbits(rule: Rule, strength: int) -> Floats:
    """A rule's rows, for a solver of this strength."""
    domain = rule.geometry
    orbits = np.zeros((sum(rule.orbits), COLUMNS))
    orbits[:, KIND] = kinds = np.repeat(range(len(rule.orbits)), rule.orbits)
    orbits[:, :SHARE][np.arange(SHARE) < domain.dims[kinds, None]] = rule.parameters
    orbits[:, SHARE] = rule.orbit_weights * domain.sizes[kinds] / float(domain.volume)
    if len(rule.face_weights):
        weighted = np.arange(len(rule.face_weights))
        units = _face_weight_units(domain, strength, kinds[weighted])
        orbits[weighted, domain.dims[kinds[weighted]]] = rule.face_weights / (units * orbits[weighted, SHARE])
    return orbits


def numbers_of_rows(domain: Domain, strength: int, orbits: Floats) -> tuple[Floats, Floats, Floats]:
    """The parameters, orbit weights and face weights, in a Rule's form and order."""
    orbits = orbits[orbits[:, KIND].argsort(kind="stable")]
    kinds = orbits[:, KIND].astype(np.intp)
    counts = np.bincount(kinds, minlength=len(domain.sizes)).tolist()
    parameters, order = canonical_order(domain, counts, orbits[:, :SHARE][np.arange(SHARE) < domain.dims[kinds, None]])
    shares = orbits[order, SHARE]
    face_weights = np.zeros(0)
    if domain.boundary:
        weighted = domain.face_weighted[kinds]
        ratios = orbits[order[weighted], domain.dims[kinds[weighted]]]
        face_weights = ratios * shares[weighted] * _face_weight_units(domain, strength, kinds[weighted])
    return parameters, shares * float(domain.volume) / domain.sizes[kinds], face_weights


def prescribed_rows(domain: Domain, strength: int) -> Floats:
    """The Gauss or Lobatto nodes of the edges, at the usual ratio. No other nodes solve the face's equations."""
    counts = edge_orbits(domain.boundary, strength)
    orbits = np.zeros((sum(counts), COLUMNS))
    if not counts:
        return orbits
    legendre = np.polynomial.Legendre.basis(face_strength(strength) // 2 + 1)
    if domain.boundary == GAUSS:
        nodes = legendre.roots()
        weights = 1 / ((1 - nodes**2) * legendre.deriv()(nodes) ** 2)
    else:
        nodes = np.array([-1, *legendre.deriv().roots(), 1])
        weights = 1 / legendre(nodes) ** 2
    # The first orbit is that of the vertices, if there is one, and then they go from the middle outwards.
    chosen = np.roll(np.arange(len(nodes) // 2, len(nodes)), counts[0])
    orbits[:, KIND] = kinds = np.repeat(range(len(counts)), counts)
    orbits[:, 0] = nodes[chosen]
    orbits[np.arange(len(orbits)), domain.dims[kinds]] = 1
    face_weights = weights[chosen] * float(BASE_SIZE) / weights.sum()
    orbits[:, SHARE] = face_weights / _face_weight_units(domain, strength, kinds)
    return orbits


def restricted(orbits: Floats, larger: Domain, smaller: Domain, embedding: int) -> Floats:
    """The same points as orbits of a subgroup."""
    pieces = []
    for t, split in enumerate(parts(larger, smaller, embedding)):
        whole = orbits[orbits[:, KIND] == t]
        for part in split:
            piece = np.zeros_like(whole)
            piece[:, : len(part.parameters)] = homogeneous(whole[:, : larger.dims[t]]) @ part.parameters.T
            piece[:, SHARE], piece[:, KIND] = part.share * whole[:, SHARE], part.kind
            pieces.append(piece)
    return np.concatenate(pieces)


def collapsed(domain: Domain, orbits: Floats) -> Floats:
    """A copy in which an orbit that has run onto a smaller type is of that type. One with no parameter occurs once."""
    orbits, table = orbits.copy(), move_table(domain)
    for kind in reversed(range(len(domain.sizes))):
        for move in range(table.firsts[kind], table.firsts[kind + 1] - 1):
            parameters = homogeneous(orbits[:, :SHARE])
            landed = (orbits[:, KIND] == kind) & (np.abs(parameters @ table.gaps[move].T).max(axis=1) < SAME_POINT)
            orbits[landed, :SHARE] = parameters[landed] @ table.projections[move].T
            orbits[landed, KIND] = table.targets[move]
    for fixed in np.flatnonzero(domain.dims == 0):
        copies = np.flatnonzero(orbits[:, KIND] == fixed)
        orbits[copies[:1], SHARE] = orbits[copies, SHARE].sum()
        orbits = np.delete(orbits, copies[1:], axis=0)
    return orbits
