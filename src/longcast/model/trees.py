"""Whether rows of parents are spanning trees of a problem."""

from collections.abc import Iterable, Iterator

import numpy as np

from longcast.arrays import Nodes
from longcast.model.problem import Problem


def tree_faults(problem: Problem, trees: Iterable[Nodes]) -> Iterator[tuple[int, str]]:
    """The index and the fault of each row that is no spanning tree over existing links."""
    sound = np.full(problem.size, -1, np.int32)
    for index, tree in enumerate(trees):
        if fault := _fault(problem, tree, sound):
            yield index, fault
        else:
            sound = tree


def _fault(problem: Problem, tree: Nodes, sound: Nodes) -> str | None:
    ids, root = problem.network.ids, problem.root
    if tree[root] >= 0:
        return f"the source, {ids[root]!r}, has a parent"
    for node in np.flatnonzero(tree < 0):
        if node != root:
            return f"node {ids[node]!r} has no parent"
    changed = np.flatnonzero(tree != sound)
    for node in changed[np.isinf(problem.links.costs(tree[changed], changed)[0])]:
        return f"there is no link from {ids[tree[node]]!r} to {ids[node]!r}"
    ancestors = tree.astype(np.intp)
    ancestors[root] = root
    for _ in range(problem.size.bit_length()):
        ancestors = ancestors.take(ancestors)
        if (ancestors == root).all():
            return None
    node = ancestors[ancestors != root][0]
    return f"node {ids[node]!r} is on a cycle, so the source does not reach it"
