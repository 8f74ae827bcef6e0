import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import all_trees, cases

import longcast
from longcast.model.links import ListedLinks
from longcast.verification import arborescence
from longcast.verification.arborescence import least_tree_weight


def random_prices(kind, size, rng):
    return {
        "equal": np.ones(size),
        "plain": rng.random(size),
        "mostly zero": rng.random(size) * (rng.random(size) < 0.6),
        "spread": 10 ** rng.uniform(-15, 0, size),
    }[kind]


KINDS = ["equal", "plain", "mostly zero", "spread"]


@given(cases(max_nodes=6), st.sampled_from(KINDS), st.integers(0, 99))
def test_equals_enumeration_with_costs_at_both_ends(case, kind, seed):
    rng = np.random.default_rng(seed)
    size = len(case.costs)
    prices, receive = random_prices(kind, size, rng), rng.random((size, size))
    senders, receivers = np.divmod(np.arange(size**2), size)
    links = ListedLinks.sorted(size, senders, receivers, case.costs.ravel(), receive.ravel())
    parents, children = all_trees(case.costs)[:, 1:], np.arange(1, size)
    weights = prices[parents] * case.costs[parents, children]
    weights += prices[children] * receive[parents, children]
    expected = weights.sum(axis=1).min()
    assert least_tree_weight(links, 0, prices) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("reach", [None, 9.0])
def test_equals_networkx_when_caches_overflow(kind, reach, monkeypatch):
    monkeypatch.setattr(arborescence, "_KEPT_ROWS", 2)
    monkeypatch.setattr(arborescence, "_SHORTLIST", 2)
    rng = np.random.default_rng(3)
    points = np.column_stack([np.arange(40) + rng.integers(0, 4, 40), rng.integers(0, 5, 40)])
    prices = np.floor(random_prices(kind, 40, rng) * 1e15)
    squared = ((points[:, None] - points) ** 2).sum(axis=2)
    graph = nx.DiGraph()
    for i, j in np.argwhere(squared <= (reach or math.inf) ** 2):
        if j not in (0, i):
            graph.add_edge(i, j, weight=int(prices[i]) * int(squared[i, j]))
    expected = nx.minimum_spanning_arborescence(graph).size("weight")
    problem = longcast.Problem(longcast.Network.from_positions(points), "1", range=reach)
    assert least_tree_weight(problem.links, 0, prices) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("reach", [1.5, 6])
def test_a_missing_link_is_not_free_at_a_price_of_zero(reach):
    network = longcast.Network.from_positions([0, 1, 10, 11])
    links = longcast.Problem(network, "1", range=reach).links
    assert least_tree_weight(links, 0, np.zeros(4)) == math.inf
