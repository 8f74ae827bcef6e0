"""Trees as rows of parents, with -1 at every root: their depths and sums."""

from collections.abc import Iterator

import numpy as np

from longcast.arrays import Flags, Floats, Ints, Nodes


def _doubled_ancestors(tree: Nodes) -> Iterator[Ints]:
    """Each node's ancestor 1, 2, 4, ... hops up, while any has one. Past a root it is node N."""
    size = len(tree)
    ancestors = np.append(np.where(tree < 0, size, tree), size).astype(np.int64)
    for _ in range(size.bit_length() + 1):
        if ancestors.min() == size:
            return
        yield ancestors
        ancestors = ancestors.take(ancestors)


def subtree_sums(tree: Nodes, values: Floats) -> Floats:
    """Each node's value plus those of all its descendants.

    >>> subtree_sums(np.array([-1, 0, 1, 1]), np.ones(4)).tolist()
    [4.0, 3.0, 1.0, 1.0]
    """
    sums = np.append(values, 0.0)
    for ancestors in _doubled_ancestors(tree):
        sums += np.bincount(ancestors, sums, len(sums))
        sums[-1] = 0.0
    return sums[:-1]


def path_sums(tree: Nodes, values: Ints) -> Ints:
    """Each node's value plus those of all its ancestors."""
    sums = np.append(values, 0)
    for ancestors in _doubled_ancestors(tree):
        sums += sums.take(ancestors)
    return sums[:-1]


def subtree_of(tree: Nodes, top: int) -> Flags:
    """Whether each node is ``top`` or a descendant of it."""
    return path_sums(tree, (np.arange(len(tree)) == top).astype(np.int64)) > 0


def depths(tree: Nodes) -> Ints:
    """Each node's hops from its root.

    >>> depths(np.array([-1, 0, 1, -1])).tolist()
    [0, 1, 2, 0]
    """
    return path_sums(tree, (tree >= 0).astype(np.int64))


def node_on_cycle(tree: Nodes) -> int | None:
    """A node that is its own ancestor, if there is one."""
    for doublings, ancestors in enumerate(_doubled_ancestors(tree)):
        if doublings == len(tree).bit_length():
            return int(ancestors[ancestors < len(tree)][0])
    return None


def any_has_cycle(sound: Nodes, trees: Nodes) -> bool:
    """For trees that differ from a ``sound`` one at few nodes. A cycle must pass those.

    >>> any_has_cycle(np.array([-1, 0, 1, 2]), np.array([[-1, 0, 0, 2], [-1, 3, 1, 2]]))
    True
    """
    differs = (trees != sound).any(axis=0)
    nodes = np.flatnonzero(differs)
    # Each node's nearest ancestor among those, itself included, counted from 1.
    anchors = np.append(path_sums(np.where(differs, -1, sound), differs.cumsum() * differs), 0)
    above = anchors[trees[:, nodes]]
    forest = np.where(above > 0, above - 1 + len(nodes) * np.arange(len(trees))[:, None], -1)
    return node_on_cycle(forest.ravel()) is not None
