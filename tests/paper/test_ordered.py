"""The ordered trees of (22) and (23)."""

import itertools
from contextlib import suppress

import numpy as np
import pytest
from scipy.optimize import linprog

from longcast import InputError, paper

NEAR_FIRST = [(2, 3), (2, 4), (2, 1), (4, 5)]
FAR_FIRST = [(2, 4), (2, 3), (2, 1), (4, 5)]


@pytest.mark.parametrize(
    ("antenna", "edges", "costs"),
    [
        ("p2p", FAR_FIRST, [4, 1, 1, 1]),
        ("omni", NEAR_FIRST, [1, 4, 0, 1]),
        ("omni", FAR_FIRST, [4, 0, 0, 1]),
        ("sector:2", NEAR_FIRST, [1, 4, 1, 1]),
        ("sector:2", FAR_FIRST, [4, 0, 1, 1]),
        # By (21) the free edges, which point towards node 1, reach nobody else.
        ("sector:2", [(2, 5), (5, 4), (4, 3), (3, 1)], [9, 0, 0, 4]),
        ("omni", [(2, 1), (1, 3), (3, 4), (4, 5)], [1, 0, 1, 1]),
        # A node may send as soon as it has overheard the message.
        ("omni", [(2, 1), (3, 4), (1, 3), (4, 5)], [1, 1, 0, 1]),
    ],
)
def test_the_order_decides_what_is_free(antenna, edges, costs):
    problem = paper.RegularLine(5, 2).problem(antenna)
    assert paper.ordered_edge_costs(problem, edges).tolist() == costs


def test_flows_weigh_the_trees():
    problem = paper.RegularLine(5, 2).problem("omni")
    energy = paper.ordered_energy(problem, [NEAR_FIRST, FAR_FIRST], [2, 0.5])
    assert energy.tolist() == [0, 12, 0, 2.5, 0]
    with pytest.raises(InputError, match="one finite flow"):
        paper.ordered_energy(problem, [NEAR_FIRST], [1, 1])
    with pytest.raises(InputError, match="node '4' sends before"):
        paper.ordered_energy(problem, [NEAR_FIRST[::-1]])


@pytest.mark.parametrize(
    ("problem", "best"),
    [
        (paper.example("omni"), 23.735955),
        (paper.RegularLine(5, 3, exponent=1).problem("sector:2"), 12 / 11),
    ],
)
def test_all_ordered_trees_give_the_optimum_of_the_antenna(problem, best):
    columns = set()
    for tree in paper.all_trees(problem):
        for edges in itertools.permutations(tree):
            if edges[0][0] == problem.source:
                with suppress(InputError):
                    columns.add(tuple(paper.ordered_energy(problem, [edges])))
    rounds = linprog(-np.ones(len(columns)), A_ub=np.array(list(columns)).T, b_ub=np.ones(5))
    assert -1 / rounds.fun == pytest.approx(best, abs=1e-6)
