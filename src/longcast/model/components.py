"""Which points hang together within a distance, and the least distance at which all do."""

import math

import numpy as np

from longcast.arrays import Flags, Floats, Ints

_MAX_POINTS_FOR_PRIM = 3000  # quicker than importing SciPy
_NEIGHBOURS = 8


def joined_to(points: Floats, root: int, radius: float) -> Flags:
    """Whether hops no longer than ``radius`` lead from the root to each point."""
    if radius >= np.hypot.reduce(np.ptp(points, axis=0)):
        return np.ones(len(points), np.bool_)
    if len(points) <= _MAX_POINTS_FOR_PRIM:
        return _radii_from(points, root) <= radius
    if _sample_is_joined(points, radius):
        return np.ones(len(points), np.bool_)
    first, place_of = _distinct(points)
    groups = _Groups(points[first])
    groups.join_within(radius)
    labels = groups.labels[place_of]
    joined: Flags = labels == labels[root]
    return joined


def joining_radius(points: Floats) -> float:
    """The longest edge of the points' minimum spanning tree."""
    if len(points) <= _MAX_POINTS_FOR_PRIM:
        return float(_radii_from(points, 0).max())
    return _Groups(points[_distinct(points)[0]]).join_all()


def _radii_from(points: Floats, root: int) -> Floats:
    """The least radius that joins each point to the root, by Prim's algorithm."""
    x, y, z = points.T.copy()
    nearest = np.full(len(points), np.inf)
    squared = np.zeros(len(points))
    node, longest = root, 0.0
    for _ in range(len(points) - 1):
        np.fmin(nearest, (x - x[node]) ** 2 + (y - y[node]) ** 2 + (z - z[node]) ** 2, out=nearest)
        x[node], nearest[node] = np.nan, np.inf  # fmin passes over NaN, so it stays taken
        node = int(nearest.argmin())
        squared[node] = longest = max(longest, nearest[node])
    return np.sqrt(squared)


def _sample_is_joined(points: Floats, radius: float) -> bool:
    """A short cut for generous ranges: a point from each cell, within reach of all in the cell."""
    offsets = points - points.min(axis=0)
    if not offsets.max() < radius * 1e12:
        return False
    sample, _ = _distinct(np.floor(offsets / (radius / 3)))
    return 2 * len(sample) < len(points) and bool(joined_to(points[sample], 0, radius).all())


def _distinct(points: Floats) -> tuple[Ints, Ints]:
    """One point at each place, and each point's place. A k-d tree cannot split coincident ones."""
    order = np.lexsort(points.T)
    first = np.append(True, np.diff(points[order], axis=0).any(axis=1))
    place_of = np.empty(len(points), np.int64)
    place_of[order] = np.cumsum(first) - 1
    return order[first], place_of


class _Groups:
    """Borůvka's algorithm, from a head start of each point's nearest neighbours."""

    def __init__(self, points: Floats) -> None:
        from scipy.spatial import KDTree

        self.points = points
        self.count = len(points)
        self.labels = np.arange(self.count)
        lengths, neighbours = KDTree(points).query(points, range(2, 2 + _NEIGHBOURS))
        self.lengths, self.neighbours = np.asarray(lengths), np.asarray(neighbours)

    def join_within(self, radius: float) -> None:
        self._join_neighbours(radius)
        # Any other point has had all its links among its nearest neighbours.
        crowded = np.flatnonzero(self.lengths[:, -1] <= radius)
        while self.count > 1:
            lengths, others = self._nearest_strangers(crowded, radius)
            near = lengths <= radius
            if not near.any():
                return
            self._join(crowded[near], others[near])

    def join_all(self) -> float:
        if self.count == 1:
            return 0.0
        radius = float(self.lengths[:, 0].max())
        self._join_neighbours(radius)
        while self.count > 1:
            lengths, others = self._nearest_strangers(np.arange(len(self.points)), math.inf)
            exits = np.full(self.count, np.inf)
            np.minimum.at(exits, self.labels, lengths)
            radius = max(radius, float(exits.max()))
            near = np.flatnonzero(lengths <= radius)
            self._join(near, others[near])
            self._join_neighbours(radius)
        return radius

    def _join_neighbours(self, radius: float) -> None:
        rows, columns = np.nonzero(self.lengths <= radius)
        self._join(rows, self.neighbours[rows, columns])

    def _join(self, tails: Ints, heads: Ints) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ends = self.labels[tails], self.labels[heads]
        graph = coo_array((np.ones(len(tails)), ends), (self.count, self.count))
        self.count, merged = connected_components(graph, directed=False)
        self.labels = merged[self.labels].astype(np.int64)

    def _nearest_strangers(self, among: Ints, radius: float) -> tuple[Floats, Ints]:
        """For each of these points, the nearest of them in another group.

        Two groups differ in some bit of their numbers, so one search for each bit finds it.
        """
        from scipy.spatial import KDTree

        groups, numbers = np.unique(self.labels[among], return_inverse=True)
        points = self.points[among]
        lengths, others = np.full(len(among), np.inf), np.zeros(len(among), np.int64)
        bound = math.nextafter(radius, math.inf)
        for bit in range(max(len(groups) - 1, 0).bit_length()):
            ones = (numbers >> bit & 1).astype(np.bool_)
            for side in (ones, ~ones):
                asking, targets = np.flatnonzero(side), np.flatnonzero(~side)
                tree = KDTree(points[targets], balanced_tree=False)
                found, index = map(np.asarray, tree.query(points[asking], 1, 0, 2, bound))
                better = found < lengths[asking]
                lengths[asking[better]] = found[better]
                others[asking[better]] = among[targets[index[better]]]
        return lengths, others
