"""The exact optimum: add cuts and links to the LP until neither is missing, then make trees.

Where one bottleneck fixes the lifetime, the plain LP is indifferent to all other nodes and its
cuts wander. A small weight on total energy, the *thrift*, settles them, and also picks the most
frugal of the best plans. It is lowered until the prices close the gap.
"""

import logging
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
from longcast.solvers.p2p.pricer import ArborescencePricer
from longcast.solvers.p2p.record import Record
from longcast.solvers.run import Run
import os
def E(k,d): return type(d)(os.environ.get(k,d))
from longcast.solvers.p2p.repair import repaired

_log = logging.getLogger(__name__)


def solve_exactly(problem, pricer, record, run):
    size = problem.size
    rng = np.random.default_rng(run.seed)
    lp = CutLP(problem, 1 / record.bound.lifetime, size/record.bound.lifetime if E('TE',0) else record.energy.sum(), 1/record.lifetime)
    thrift = E('TH',1e-3)
    lp.set_thrift(thrift)
    lp.add_links(*pricer.search.nearest(E('NN',5)))
    children = np.flatnonzero(pricer.spanning_tree >= 0)
    tree = pricer.cheapest(np.ones(size))
    lp.add_links(*tree.tight_pairs)
    lp.add_cuts(contracted_groups(tree))
    while vertex := lp.solve(run):
        links = lp.links
        it=lp._model.getInfo().simplex_iteration_count
        lp.drop_idle_cuts()
        used = vertex.flow > 0
        finder=CutFinder.over(subset(links,used), problem.root)
        cuts = finder.starved(vertex.flow[used], 1 - 1e-9, rng.permutation(size))
        for _ in range(E('SW',0)): cuts += finder.starved(vertex.flow[used], 1 - 1e-9, rng.permutation(size))
        added = lp.add_cuts(cuts)
        spanning = joined(problem, links, pricer.spanning_tree[children], children)
        tree = Arborescence(spanning, problem.root, vertex.full_prices)
        lam = lp.add_cuts(contracted_groups(tree)) if added and E('LAM',1) else 0
        more = lp.add_links(*tree.tight_pairs)
        for per_sender in (True, False):
            m=pricer.search.underpriced(tree.line, tree.prices, per_sender=per_sender)
            o=np.argsort(-m.amounts)[:int(E('M',1.)*size)]
            more += lp.add_links(m.senders[o],m.receivers[o])
        record.offer_bound(pricer.bound(vertex.full_prices,run))
        _log.debug(f"th={thrift:.0e} it={it} lp={vertex.drain:.8g} lb={1/record.bound.lifetime:.8g} cuts={len(lp.cuts)}+{added}+{lam} links={len(links.send)}+{more} nz={lp._model.getNumNz()} priced={(vertex.prices>0).sum()} supp={used.sum()}")
        closed=1 - 1 / vertex.drain / record.bound.lifetime < run.gap *.9
        if added or (more and not (closed and run.gap>1e-3)):
            continue
        if thrift < 1e-12 or closed:
            parents, weights = decompose(subset(links, used), vertex.flow[used], problem.root, lp.cuts, run)
            if weights.sum() > 0.999:
                shares = weights / weights.sum()
                record.set_plan(parents, shares, problem.mean_energy(parents, shares))
            return
        thrift /= 100
        lp.set_thrift(thrift)
