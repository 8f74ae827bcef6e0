"""Runs of nearly equal trees are checked together, which must find what single checks do."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import longcast
from longcast.model.trees import any_has_cycle
from longcast.model.validity import tree_faults

SIZE = 200
LINE = longcast.Problem(longcast.generate("line", SIZE), "1", range=3)
CHAIN = np.arange(-1, SIZE - 1, dtype=np.int32)


def reaches_a_root(tree, node):
    return any((node := tree[node]) < 0 for _ in tree)


@given(st.integers(0, 10_000))
def test_a_cycle_is_found_in_any_of_several_trees(seed):
    rng, size = np.random.default_rng(seed), 9
    sound = np.array([-1, *(rng.integers(node) for node in range(1, size))])
    trees = np.tile(sound, (3, 1))
    for _ in range(rng.integers(5)):
        trees[rng.integers(3), rng.integers(1, size)] = rng.integers(size)
    is_sound = all(reaches_a_root(tree, node) for tree in trees for node in range(size))
    assert any_has_cycle(sound, trees) != is_sound


@given(st.sampled_from([(50, 52), (50, 40), (50, -1), (0, 1), (50, 50)]), st.integers(0, 119))
def test_one_faulty_tree_in_a_long_run_is_named(fault, row):
    trees = np.tile(CHAIN, (120, 1))
    trees[::2, 100], trees[::3, 150] = 98, 147
    assert not list(tree_faults(LINE, trees))
    trees[row, fault[0]] = fault[1]
    assert [index for index, _ in tree_faults(LINE, trees)] == [row]
