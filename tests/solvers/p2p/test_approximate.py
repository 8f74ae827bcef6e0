"""The methods for large networks, on networks small enough for the exact one to check."""

import itertools
import logging

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import longcast
from longcast.kernels.levelling import LoadedLinks, Loads, level
from longcast.kernels.relief import Accounts, fewer_shares, relieve_in_turn
from longcast.model.trees import node_on_cycle
from longcast.solvers.core.compiling import KernelClock
from longcast.solvers.core.incumbent import Incumbent
from longcast.solvers.core.run import Run, Solution
from longcast.solvers.p2p import budgets
from longcast.solvers.p2p.approximate import Approximation
from longcast.solvers.p2p.optimum import Tuning
from longcast.solvers.p2p.rounding import Rounding
from longcast.solvers.p2p.stages import STAGES, Timetable, Workload
from longcast.solvers.pricing.arborescence import ArborescencePricer

NODES = 250
SOURCE = {"source": "1"}
GATHERING = {"sink": "1", "aggregate": True, "radio": "first-order"}


def approximated(problem, gap, stages=7):
    run, pricer = Run(gap=gap), ArborescencePricer(problem)
    bound = pricer.bound(1 / problem.batteries, run)
    incumbent = Incumbent(problem, run, pricer.spanning_tree, bound)
    Approximation(problem, pricer, incumbent, run).run(STAGES[:stages])
    return incumbent


def check_against_the_optimum(problem, incumbent):
    exact, plan = longcast.solve(problem), incumbent.plan
    assert exact.status == "optimal"
    assert incumbent.lifetime <= exact.upper_bound * (1 + 1e-9)
    assert incumbent.upper_bound >= exact.lifetime * (1 - 1e-9)
    assert len(plan.weights) <= problem.size
    energy = problem.mean_energy(plan.parents, plan.weights)
    assert problem.lifetime(energy) == pytest.approx(incumbent.lifetime, rel=1e-9)


def mixed_batteries():
    rng = np.random.default_rng(0)
    batteries = rng.choice([0.5, 1, 3, np.inf], NODES, p=[0.3, 0.4, 0.28, 0.02])
    points = longcast.generate("uniform", NODES, seed=2).positions
    return longcast.Network.from_positions(points, batteries=batteries)


@pytest.mark.parametrize(
    ("network", "settings"),
    [
        (longcast.generate("uniform", NODES), SOURCE),
        (longcast.generate("clustered", NODES), {**SOURCE, "exponent": 4}),
        (longcast.generate("grid", NODES), {**SOURCE, "range": 2}),
        (mixed_batteries(), {**SOURCE, "receive_cost": 0.1}),
        (longcast.generate("uniform", NODES), {"source": ["1", "2"], "leaf": ["3", "4", "5"]}),
        (longcast.generate("uniform", NODES, spacing=30), GATHERING),
        (longcast.generate("clustered", NODES, spacing=30), {**GATHERING, "sink": ["1", "2"]}),
    ],
)
def test_the_plan_and_the_bound_bracket_the_exact_optimum(network, settings):
    problem = longcast.Problem(network, **settings)
    incumbent = approximated(problem, 0.1)
    assert incumbent.gap <= 0.1
    check_against_the_optimum(problem, incumbent)


def test_long_links_are_dropped_where_trees_are_short(monkeypatch):
    dropped, surplus = [], budgets._surplus
    monkeypatch.setattr(
        budgets, "_surplus", lambda *given: dropped.append(surplus(*given)) or dropped[-1]
    )
    monkeypatch.setattr(Workload, "MOST_PARENTS", 100 * 600)
    problem = longcast.Problem(longcast.generate("uniform", 600), "1")
    incumbent = approximated(problem, 0, stages=3)
    assert any(map(len, dropped))
    assert len(incumbent.plan.weights) <= 100
    assert incumbent.gap < 0.35
    energy = problem.mean_energy(incumbent.plan.parents, incumbent.plan.weights)
    assert problem.lifetime(energy) == pytest.approx(incumbent.lifetime, rel=1e-9)


def test_trees_beyond_the_room_are_trimmed_at_little_loss(monkeypatch):
    problem = longcast.Problem(longcast.generate("clustered", 600), "1", receive_cost=0.05)
    roomy = approximated(problem, 0, stages=3)
    room, trimmed, trim = int(0.8 * len(roomy.plan.weights)), [], Rounding._trimmed
    monkeypatch.setattr(Workload, "MOST_PARENTS", room * 600)
    monkeypatch.setattr(budgets, "_surplus", lambda *_: [])
    monkeypatch.setattr(
        Rounding, "_trimmed", lambda *given: trimmed.append(trim(*given)) or trimmed[-1]
    )
    tight = approximated(problem, 0, stages=3)
    assert any(each is not None for each in trimmed)
    assert len(tight.plan.weights) <= room
    assert tight.lifetime > 0.97 * roomy.lifetime
    energy = problem.mean_energy(tight.plan.parents, tight.plan.weights)
    assert problem.lifetime(energy) == pytest.approx(tight.lifetime, rel=1e-9)


@given(st.integers(0, 10_000))
def test_relief_keeps_every_tree_whole_and_every_budget(seed):
    rng, size = np.random.default_rng(seed), 12
    tree = np.array([-1, *(rng.integers(node) for node in range(1, size))], np.int32)
    relieved = np.sort(rng.choice(np.arange(1, size), 3, replace=False))
    pairs = [(each, node) for node in relieved for each in rng.permutation(size) if each != node]
    senders, receivers = np.array(pairs, np.int32).T.copy()
    budget = rng.uniform(0.05, 0.3, len(pairs))
    starts = np.searchsorted(receivers, np.arange(size + 1))
    accounts = Accounts(starts, senders, receivers, budget.copy(), budget / 10, np.ones(len(pairs)))
    trees, shares = np.tile(tree, (40, 1)), np.zeros(40)
    count = relieve_in_turn(
        accounts, np.flatnonzero(tree[receivers] == senders), 1.0, 0.0, trees, shares
    )
    trees, shares = trees[:count], shares[:count]
    assert (shares > 0).all()
    assert shares.sum() <= 2 + 1e-12
    ancestors = np.maximum(trees, 0)
    for _ in range(4):
        ancestors = np.take_along_axis(ancestors, ancestors, axis=1)
    assert not ancestors.any()
    used = shares @ (trees[:, receivers] == senders)
    assert used == pytest.approx(budget - accounts.owed)
    assert (used <= 1.1 * budget + 1e-12).all()


@given(st.integers(0, 10_000))
def test_merging_starves_no_receiver_and_overdraws_no_payer(seed):
    """Slivers from many payers add up to a share that a cut cannot do without."""
    rng, payers, slack = np.random.default_rng(seed), 300, 1e-3
    receivers = np.tile(np.arange(4, dtype=np.int32), payers)
    loads = np.outer(rng.uniform(200, 400, payers), rng.uniform(0.7, 1.3, 4)).ravel()
    flow = np.tile([0.6, 0.3, 0.08, 0.02], payers) * rng.uniform(0.5, 1, len(loads)) / loads
    starts = np.arange(0, len(flow) + 1, 4)
    kept = fewer_shares(starts, receivers, flow, loads, np.zeros(4), slack)
    assert np.count_nonzero(kept) < 0.6 * len(flow)
    assert (np.add.reduceat((kept - flow) * loads, starts[:-1]) <= 1e-12).all()
    assert np.bincount(receivers, kept) == pytest.approx(
        np.bincount(receivers, flow), abs=5 * slack
    )


@given(st.integers(0, 10_000), st.booleans())
def test_levelling_keeps_every_tree_whole_and_its_loads_true(seed, children_pay):
    rng, size, count = np.random.default_rng(seed), 14, 6
    send, receive = rng.uniform(0.5, 3, (2, size, size))
    receive *= children_pay
    receivers, senders = np.nonzero(~np.eye(size, dtype=bool))
    starts, ends = np.arange(size + 1) * (size - 1), (senders, receivers)
    links = LoadedLinks(starts, senders.astype(np.int32), send[ends], receive[ends])
    trees, shares = np.zeros((30, size), np.int32), np.zeros(30)
    trees[:, 0], shares[:count] = -1, 1 / count  # stars, in which the root does everything

    def loads_of(trees):
        load, children = np.zeros(size), np.arange(1, size)
        for tree, share in zip(trees[:, 1:], shares, strict=False):
            np.add.at(load, tree, share * send[tree, children])
            load[children] += share * receive[tree, children]
        return load

    load = loads_of(trees[:count])
    peak = load.max()
    for sharpness in (0.5, 2.0, 10.0):
        loads = Loads(load, np.empty(size), float(load.mean()), sharpness)
        count, _ = level(links, loads, trees, shares, count, np.arange(count))
    assert all(node_on_cycle(tree) is None and (tree[1:] >= 0).all() for tree in trees[:count])
    assert (shares[:count] > 0).all()
    assert shares.sum() == pytest.approx(1)
    assert load == pytest.approx(loads_of(trees[:count]))
    assert load.max() < peak / 2


@pytest.mark.parametrize("rows", [1, 2, 9])
def test_a_packed_plan_comes_back_unless_a_better_one_took_its_place(rows):
    problem = longcast.Problem(longcast.generate("uniform", 21), "1")
    incumbent = Incumbent(problem, Run(), ArborescencePricer(problem).spanning_tree)
    trees = np.random.default_rng(0).integers(-1, 3, (rows, 21), np.int32)
    incumbent.offer(Solution(trees.copy(), np.ones(rows)), 1e9)
    with pytest.raises(ZeroDivisionError), incumbent.packed():
        assert not 1 / incumbent.plan.parents.size
    assert np.array_equal(incumbent.plan.parents, trees)
    with incumbent.packed():
        incumbent.offer(better := Solution(trees[:1], np.ones(1)), 2e9)
    assert incumbent.plan is better


def test_two_threads_give_the_same_plan_every_time():
    problem = longcast.Problem(longcast.generate("uniform", NODES), "1")
    first, second = (approximated(problem, 0, stages=3).plan for _ in range(2))
    assert np.array_equal(first.parents, second.parents)
    assert np.array_equal(first.weights, second.weights)


@pytest.fixture
def large(monkeypatch):
    """A small problem that counts as large, on a clock that ticks each time that it is read."""
    ticks = itertools.count()
    for reading in ("seconds", "working_seconds"):
        monkeypatch.setattr(KernelClock, reading, lambda _: next(ticks) / 100)
    monkeypatch.setattr(Incumbent, "_seconds_per_tree", 1e-4)
    monkeypatch.setattr(Tuning, "MEDIUM", 0)
    monkeypatch.setattr(Tuning, "LP_STEPS", 10**9)
    return longcast.Problem(longcast.generate("clustered", NODES), "1")


@pytest.mark.parametrize("seconds", [0, 0.3, 1.5])
def test_a_run_that_is_cut_short_uses_its_time_and_verifies(large, seconds):
    reports = []
    plan = longcast.solve(large, time_limit=seconds, progress=reports.append)
    assert (plan.status, plan.stopped) == ("feasible", "time_limit")
    assert KernelClock().seconds() >= 0.9 * seconds
    assert [each.gap for each in reports] == sorted((each.gap for each in reports), reverse=True)
    assert plan.lifetime >= plan.baselines["single_tree"] * (1 - 1e-9)
    assert longcast.verify(plan).ok


def test_a_gap_that_closes_before_the_clock_has_a_say_is_not_cut_short(monkeypatch):
    """The next stage is planned while this one is rounded, and may be shortened in vain."""
    next_stage = Timetable.next_stage

    def short_of_time(timetable, stages, trees):
        timetable._run.clock.cut_short |= len(stages) == 1
        return next_stage(timetable, stages, trees)

    monkeypatch.setattr(Timetable, "next_stage", short_of_time)
    problem = longcast.Problem(longcast.generate("uniform", NODES), "1")
    assert not approximated(problem, 0.5, stages=3)._run.clock.cut_short
    assert approximated(problem, 0, stages=3)._run.clock.cut_short


def test_fixed_costs_that_set_the_lifetime_are_proven_without_the_lp(monkeypatch):
    """Receiving alone empties the small batteries in 0.1 / 0.2 rounds."""
    monkeypatch.setattr(Tuning, "MEDIUM", 0)
    monkeypatch.setattr(Tuning, "MOST_FOR_LP", 0)
    batteries = np.random.default_rng(0).choice([0.1, 30], NODES, p=[0.1, 0.9])
    points = longcast.generate("uniform", NODES).positions
    network = longcast.Network.from_positions(points, batteries=batteries)
    problem = longcast.Problem(network, "1", receive_cost=0.2)
    plan = longcast.solve(problem)
    assert (plan.status, plan.lifetime) == ("optimal", pytest.approx(0.5))
    assert longcast.verify(plan).ok
    assert approximated(problem, 0.02).upper_bound == pytest.approx(0.5, rel=0.02)


def test_a_large_run_says_what_gap_to_expect(large, caplog):
    with caplog.at_level(logging.INFO, "longcast"):
        longcast.solve(large, time_limit=1)
    (note,) = [each for each in caplog.messages if "expect a gap" in each]
    assert "--time-limit" in note


def test_a_network_too_large_for_the_lp_says_why_its_gap_stays_open(monkeypatch):
    monkeypatch.setattr(Tuning, "MEDIUM", 0)
    monkeypatch.setattr(Tuning, "MOST_FOR_LP", 150)
    monkeypatch.setattr("longcast.solvers.p2p.optimum.STAGES", STAGES[:3])
    plan = longcast.solve(
        longcast.Problem(longcast.generate("uniform", NODES), "1"), time_limit=600
    )
    assert (plan.status, plan.stopped) == ("feasible", "finished")
    assert "Beyond 150 nodes" in plan.notes[0]
