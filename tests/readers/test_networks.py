"""Networks from arrays, matrices and graphs."""

import copy
import math

import networkx as nx
import numpy as np
import pytest
from network_samples import links_of
from scipy.sparse import coo_array

from longcast import InputError, Network

INF, NAN = math.inf, math.nan


def test_a_network_neither_changes_nor_shares_its_input():
    costs, points, charges = np.ones((2, 2)), np.zeros((2, 2)), np.ones(2)
    network = Network.from_costs(costs, positions=points, batteries=charges)
    assert (costs == 1).all()
    costs[:], points[:], charges[:] = 7, 7, 7
    assert network.links.cost.tolist() == network.batteries.tolist() == [1, 1]
    assert not network.positions.any()


def test_positions_on_a_line_may_be_flat_and_one_battery_serves_all():
    network = Network.from_positions([3, 1], ids=np.array([10, 20]), batteries=5)
    assert (network.ids, network.positions.tolist()) == (("10", "20"), [[3], [1]])
    assert network.batteries.tolist() == [5, 5]


def test_zero_costs_are_links_and_the_diagonal_is_ignored():
    dense = [[NAN, 0, INF], [2, -1, INF], [INF, INF, 0]]
    sparse = coo_array(([0.0, 2.0], ([0, 1], [1, 0])), shape=(3, 3))
    for costs in (dense, sparse):
        assert links_of(Network.from_costs(costs), "cost") == {("1", "2"): 0, ("2", "1"): 2}


def test_an_undirected_graph_links_both_ways_by_its_cheapest_edges():
    graph = nx.MultiGraph([("a", 1, {"weight": 3}), (1, "a", {"weight": 2}), (1, 1, {})])
    graph.nodes["a"]["battery"] = "mains"
    before = copy.deepcopy(graph)
    network = Network.from_networkx(graph)
    assert links_of(network, "cost") == {("a", "1"): 2, ("1", "a"): 2}
    assert network.batteries == pytest.approx([INF, NAN], nan_ok=True)
    assert nx.utils.graphs_equal(graph, before)


def test_a_directed_graph_keeps_its_directions_and_measurements():
    graph = nx.DiGraph([(0, 1, {"joules": 4, "weight": 9, "rssi": -70, "pdr": 0.5})])
    network = Network.from_networkx(graph, cost="joules")
    found = [links_of(network, column) for column in ("cost", "gain", "pdr")]
    assert found == [{("0", "1"): value} for value in (4, -70, 0.5)]


def test_graph_positions():
    graph = nx.random_geometric_graph(12, 0.5, seed=1)
    network = Network.from_networkx(graph)
    assert network.positions.tolist() == [graph.nodes[node]["pos"] for node in graph]
    assert len(network.links.senders) == 2 * graph.number_of_edges()
    assert Network.from_networkx(nx.create_empty_copy(graph)).links is None
    places = nx.Graph()
    places.add_node("a", Latitude=10, Longitude=20)
    assert Network.from_networkx(places).latlon.tolist() == [[10, 20]]


def partly_placed():
    graph = nx.path_graph(2)
    graph.nodes[0]["x"] = 1
    return graph


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Network.from_positions([]), "at least one node"),
        (lambda: Network.from_positions(5), "a row for each node"),
        (lambda: Network.from_positions([[0, 0], [1]]), "regular array"),
        (lambda: Network.from_positions([1j, 2]), "complex"),
        (lambda: Network.from_positions(np.zeros((2, 4))), "1 to 3 coordinates"),
        (lambda: Network.from_positions([0, NAN], ids="ab"), "node 'b'.*finite"),
        (lambda: Network.from_positions(np.ma.masked_equal([0, 9], 9)), "node '2'"),
        (lambda: Network.from_positions([0, INF]), "node '2'.*finite"),
        (lambda: Network.from_positions([0, 1], ids=[1, "1"]), "'1' is repeated"),
        (lambda: Network.from_positions([0, 1], ids=["a"]), "1 ids for 2 nodes"),
        (lambda: Network.from_positions([0, 1], batteries=[1, 0]), "node '2' has battery 0"),
        (lambda: Network.from_positions([0, 1], batteries=[-INF, 1]), "node '1' has battery"),
        (lambda: Network.from_positions([0, 1], batteries=[1]), "one battery each"),
        (lambda: Network.from_latlon([[91, 0]]), "latitude 91"),
        (lambda: Network.from_costs([[0, 1]]), "square"),
        (lambda: Network.from_costs([[0, -1], [1, 0]]), "'1' -> '2' has cost -1"),
        (lambda: Network.from_costs([[0, -INF], [1, 0]]), "'1' -> '2' has cost -inf"),
        (lambda: Network.from_costs([[0, 1], [NAN, 0]]), "'2' -> '1' is missing"),
        (lambda: Network.from_networkx([[0]]), "NetworkX graph"),
        (lambda: Network.from_networkx(nx.path_graph(2)), "no 'cost' or 'weight'"),
        (lambda: Network.from_networkx(nx.path_graph(2), cost="w"), "attribute 'w'"),
        (lambda: Network.from_networkx(partly_placed()), "node 1 has no 'x'"),
        (lambda: Network.from_networkx(nx.Graph([(0, 1, {"cost": 1}), (1, 2)])), "1 -> 2"),
    ],
)
def test_bad_values_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
