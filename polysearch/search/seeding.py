"""Where new orbits go: a crowded start from nothing, and regrowth of a patch of an existing rule."""

import numpy as np

from polysearch.orbits.geometry import Floats, Ints, homogeneous
from polysearch.search.explorer import Explorer
from polysearch.solver.workspace import KIND, SHARE, Orbits
from polysearch.values.limits import MAX_ORBITS

# A fresh start has this many unknowns of each type for each equation that the type can see.
_CROWDING = 1.5
# Regrowth clears up to this many neighbouring orbits, and plants more unknowns than it took.
_PATCH = 13
_REGROWN, _EXTRA_UNKNOWNS = 1.5, 14
# Seeds are drawn from a stock, of this many for each equation, renewed after this many patches.
_STOCK, _STOCK_USES = 12, 50


class Seeding:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer, request, domain = explorer, explorer.request, explorer.domain
        self._unknowns = domain.dims + 1
        self._most = request.most
        self._typical = request.capacity.ranks / self._unknowns
        self._least = np.array(request.orbits or [0] * len(self._most))
        if request.limits and not request.orbits:
            self._least = np.maximum(self._least, request.fewest_viable(request.npts or 1))  # type: ignore[arg-type]
        classes: dict[tuple[float, ...], list[int]] = {}
        for f, face in enumerate(domain.face_forms):
            classes.setdefault(min(map(tuple, (face @ domain.group).tolist())), []).append(f)
        self._face_classes = list(classes.values())
        self._stock: Orbits = np.zeros((0, 0))
        self._stock_places: Floats = np.zeros((0, 0))
        self._uses = 0

    def _places(self, orbits: Orbits) -> Floats:
        """Coordinates in which all points of an orbit coincide, and Gauss points are evenly spaced."""
        roots = np.sqrt(np.abs(homogeneous(self._explorer.solver.points(orbits)) @ self._explorer.domain.face_forms.T))
        return np.hstack([np.sort(roots[:, faces], axis=1) for faces in self._face_classes])

    def _crowd(self) -> Ints:
        request, sizes = self._explorer.request, self._explorer.domain.sizes
        shares = np.append(self._explorer.rng.uniform(0.6, 1.2, len(sizes) - 1), 1.0)
        counts = np.clip(np.ceil(_CROWDING * shares * self._typical).astype(np.int64), self._least, self._most)
        for t in reversed(range(len(sizes))):  # a large `npts` is approached from above too
            missing = max((request.npts or 0) - counts @ sizes, 0)
            counts[t] = min(counts[t] - (-missing // sizes[t]), self._most[t], MAX_ORBITS)
        return counts

    def fresh(self, base: Orbits | None = None) -> Orbits:
        """Far more orbits than needed: all random, or those of `base` and random ones."""
        explorer, counts = self._explorer, self._crowd()
        if base is None:
            return explorer.random_start(counts)
        added = explorer.random_start(np.maximum(counts - explorer.counts(base), 0))
        return np.vstack([base, added])

    def regrown(self, orbits: Orbits) -> Orbits:
        """The rule with a patch cleared and replanted more densely.

        Orbits merely added to an exact rule get little weight and are the first to go again. Clearing the
        ground forces a new arrangement there, and leaves the rest of the rule as good as it was.
        """
        explorer, rng = self._explorer, self._explorer.rng
        if self._uses % _STOCK_USES == 0:
            odds, count = self._typical * (self._most > 0), 2 * explorer.request.program.size + 8
            batches = [rng.choice(len(odds), count, p=odds / odds.sum()) for _ in range(_STOCK // 2)]
            self._stock = np.vstack([explorer.solver.random_orbits(kinds, rng) for kinds in batches])
            self._stock_places = self._places(self._stock)
        self._uses += 1
        places = self._places(orbits)
        around = places if rng.random() < 0.5 else self._stock_places
        centre = around[rng.integers(len(around))]
        distances = ((places - centre) ** 2).sum(axis=1)
        nearest = distances.argsort()
        size = min(int(rng.integers(1, _PATCH + 1)), len(orbits) - 1)
        cleared, kept = orbits[nearest[:size]], orbits[nearest[size:]]
        wanted = _REGROWN * self._unknowns[cleared[:, KIND].astype(np.intp)].sum() + _EXTRA_UNKNOWNS
        reach = ((self._stock_places - centre) ** 2).sum(axis=1)
        candidates = reach.argsort()[: max(np.count_nonzero(reach <= distances[nearest[size]]), 24)]
        counts, planted = explorer.counts(kept), []
        for row in rng.permutation(candidates).tolist():
            kind = int(self._stock[row, KIND])
            if wanted > 0 and counts[kind] < self._most[kind]:
                counts[kind] += 1
                wanted -= self._unknowns[kind]
                planted.append(row)
        seeds = self._stock[planted]
        seeds[:, SHARE] *= (cleared[:, SHARE].sum() / max(seeds[:, SHARE].sum(), 1e-300) + 0.5) / 2
        if (counts < self._least).any():
            seeds = np.vstack([seeds, explorer.random_start(np.maximum(self._least - counts, 0))])
        return np.vstack([kept, seeds])
