"""Whether rows of parents are trees of a problem."""

from collections.abc import Iterable, Iterator

import numpy as np

from longcast.arrays import Nodes
from longcast.model.problem import Problem
from longcast.model.trees import any_has_cycle, node_on_cycle

# Large plans hold long runs of nearly equal trees, which are checked together.
_FEW_CHANGES = 0.02  # of the nodes
_LONGEST_RUN = 100


def tree_faults(
    problem: Problem, trees: Iterable[Nodes], *, spanning: bool = True
) -> Iterator[tuple[int, str]]:
    """The index and the fault of each row that is no tree over existing links."""
    sound = np.full(problem.size, -1, np.int32)
    for run in _runs(trees):
        for place, (index, tree) in enumerate(run):
            if fault := _fault(problem, tree, sound, spanning):
                yield index, fault
                continue
            sound = tree
            if place == 0 and len(run) > 2 and _are_sound(problem, sound, [row for _, row in run]):
                break


def first_fault(problem: Problem, trees: Iterable[Nodes], *, spanning: bool = True) -> str | None:
    return next((fault for _, fault in tree_faults(problem, trees, spanning=spanning)), None)


def _runs(trees: Iterable[Nodes]) -> Iterator[list[tuple[int, Nodes]]]:
    """The trees with their indices, in runs that differ little from their first."""
    run: list[tuple[int, Nodes]] = []
    for index, tree in enumerate(trees):
        is_unlike = run and np.count_nonzero(tree != run[0][1]) > _FEW_CHANGES * len(tree)
        if is_unlike or len(run) == _LONGEST_RUN:
            yield run
            run = []
        run.append((index, tree))
    yield run


def _are_sound(problem: Problem, sound: Nodes, rows: list[Nodes]) -> bool:
    trees = np.array(rows)
    changed = np.flatnonzero(trees != sound)
    parents, children = trees.take(changed), changed % len(sound)
    if (parents < 0).any() or not problem.model.non_roots[children].all():
        return False
    is_linked = np.isfinite(problem.tree_links.costs(parents, children)[0])
    return bool(is_linked.all()) and not any_has_cycle(sound, trees)


def _fault(problem: Problem, tree: Nodes, sound: Nodes, spanning: bool) -> str | None:
    ids, traffic, relays = problem.network.ids, problem.model.traffic, problem.network.relays
    if len(attached := problem.roots[tree[problem.roots] >= 0]):
        return f"the {traffic.role}, {ids[attached[0]]!r}, has a parent"
    if spanning and len(orphans := np.flatnonzero((tree < 0) & problem.model.non_roots)):
        return f"node {ids[orphans[0]]!r} has no parent"
    changed = np.flatnonzero((tree != sound) & (tree >= 0))
    if len(unlinked := changed[np.isinf(problem.tree_links.costs(tree[changed], changed)[0])]):
        node = unlinked[0]
        parent, child = ids[tree[node]], ids[node]
        if relays is not None and not relays[tree[node]] and parent not in traffic.roots:
            return f"node {parent!r} may not relay, but is the parent of {child!r}"
        sender, receiver = (child, parent) if traffic.is_gathering else (parent, child)
        return f"there is no link from {sender!r} to {receiver!r}"
    if (looped := node_on_cycle(tree)) is None:
        return None
    missed = "it reaches no sink" if traffic.is_gathering else "the source does not reach it"
    return f"node {ids[looped]!r} is on a cycle, so {missed}"
