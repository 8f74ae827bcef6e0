"""The exact optimum: add cuts and links to the LP until neither is missing, then make trees."""

from typing import NamedTuple

import numpy as np

from longcast.arrays import Floats
from longcast.model.links import ListedLinks
from longcast.model.problem import Problem
from longcast.solvers.p2p.arborescence import Arborescence
from longcast.solvers.p2p.cut_lp import CutLP, Vertex
from longcast.solvers.p2p.cuts import CutFinder, Runs, contracted_groups
from longcast.solvers.p2p.decompose import decompose
from longcast.solvers.p2p.linksets import joined, subset
from longcast.solvers.p2p.pricer import ArborescencePricer, bound_from
from longcast.solvers.p2p.record import Record
from longcast.solvers.run import Run


def solve_exactly(problem, pricer, record, run):
    size = problem.size
    rng = np.random.default_rng(run.seed)
    lp = CutLP(problem, 1 / record.lifetime, record.energy.sum())
    thrift = 1e-3
    lp.set_thrift(thrift)
    lp.add_links(pricer.candidates.senders, pricer.candidates.receivers)
    children = np.flatnonzero(pricer.spanning_tree >= 0)
    while vertex := lp.solve(run):
        links = lp.links
        lp.drop_idle_cuts()
        cuts = CutFinder.over(links, problem.root).starved(vertex.flow, 1 - 1e-9, rng.permutation(size))
        added = lp.add_cuts(cuts)
        spanning = joined(problem, links, pricer.spanning_tree[children], children)
        tree = Arborescence(spanning, problem.root, vertex.full_prices)
        more = lp.add_links(spanning.senders[tree.tight_links], spanning.receivers[tree.tight_links])
        for per_sender in (False, True):
            more += lp.add_links(*pricer.search.underpriced(tree, per_sender=per_sender)[:2])
        if added or more:
            continue
        record.offer_bound(pricer.bound(vertex.full_prices, run))
        if thrift < 1e-12 or 1 - 1 / vertex.drain / record.bound.lifetime < run.gap / 2:
            used = vertex.flow > 0
            parents, weights = decompose(subset(links, used), vertex.flow[used], problem.root, lp.cuts, run)
            if weights.sum() > 0.999:
                shares = weights / weights.sum()
                record.set_plan(parents, shares, problem.mean_energy(parents, shares))
            return
        thrift /= 100
        lp.set_thrift(thrift)
