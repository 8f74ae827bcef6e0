"""Step 1 for the procedures, which need a minimum spanning tree tens of thousands of times."""

import itertools

import numpy as np

from longcast.arrays import Ints
from longcast.kernels.arborescence import min_arborescence
from longcast.solvers.paper.graph import WeightedGraph
from longcast.solvers.paper.mnwst import spanning_tree

_FEW_LINKS_PER_NODE = 100  # up to this, all links are on the list
_CHEAPEST = 20
_LAYERS = 3


class Shortlist:
    """The links on which to look first.

    They are each node's cheapest links in and, to join clusters, both directions of a few minimum
    spanning trees that share no link.
    """

    def __init__(self, graph: WeightedGraph) -> None:
        self._graph = graph
        links = graph.links
        self._edges: Ints | None = None
        if len(links.send) > _FEW_LINKS_PER_NODE * links.size:
            self._edges = np.unique(np.concatenate([*self._cheapest(), *self._layers()]))
            self._starts = np.searchsorted(self._edges, links.starts)

    def spanning_tree(self, kept: list[int]) -> Ints | None:
        """The cheapest tree of the allowed edges on the list and ``kept``, or else of all edges."""
        graph = self._graph.arrays
        if self._edges is not None:
            edges = self._edges.copy()
            # A kept edge shuts out its receiver's others, so it can take the place of one.
            edges[self._starts[graph.receivers[kept]]] = kept
            tree = min_arborescence(
                graph.root, self._starts, graph.senders[edges], graph.cost[edges]
            )
            if tree.max() >= 0:
                return np.where(tree < 0, -1, edges[tree])
        return spanning_tree(self._graph)

    def _cheapest(self) -> list[Ints]:
        graph = self._graph.arrays
        return [
            first + np.argsort(graph.cost[first:last], kind="stable")[:_CHEAPEST]
            for first, last in itertools.pairwise(graph.starts)
        ]

    def _layers(self) -> list[Ints]:
        graph, links = self._graph.arrays, self._graph.links
        cost = graph.cost.copy()
        layers = []
        for _ in range(_LAYERS):
            tree = min_arborescence(graph.root, graph.starts, graph.senders, cost)
            edges = tree[tree >= 0]
            back = links.find(links.receivers[edges], links.senders[edges])
            layers += [edges, back[back >= 0]]
            cost[np.concatenate(layers)] = np.inf
        return layers
