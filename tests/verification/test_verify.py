import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from truth import PAPER_POINTS, cases, optimum

import longcast

# On a line 1 - 2 - 3 from the middle, node 2 spends 2 alone, or 1 while an end spends 4.
# In equal shares, every node spends 4/3.
LINE_TREES = np.array([[1, -1, 1], [1, -1, 0], [2, -1, 1]], np.int32)


def line_problem(**options):
    return longcast.Problem(longcast.generate("line", 3), "2", **options)


def line_plan(**changes):
    """The optimum by hand: under prices 1, 4, 1 every tree of the plan costs 8, so 6 / 8."""
    plan = longcast.Plan(line_problem(), LINE_TREES, np.full(3, 1 / 3), 0.75, np.array([1.0, 4, 1]))
    return replace(plan, **changes)


def whole_plan(rounds, bound=7, **changes):
    rounds = np.array(rounds)
    whole = {"shares": rounds / rounds.sum(), "rounds": rounds, "upper_bound": bound}
    return line_plan(problem=line_problem(battery=10), **whole | changes)


def verify_edited(plan, tmp_path, edit):
    document = json.loads(plan.to_json())
    edit(document)
    (tmp_path / "plan.json").write_text(json.dumps(document))
    return longcast.verify(tmp_path / "plan.json")


def test_accepts_an_optimum_worked_out_by_hand():
    verdict = longcast.verify(line_plan())
    assert verdict.failures == ()
    assert verdict.lifetime == pytest.approx(0.75)
    assert verdict.certified_bound == pytest.approx(0.75)


def set_tree(**changes):
    return lambda document: document["trees"][0].update(changes)


def set_keys(**changes):
    return lambda document: document.update(changes)


TAMPERINGS = {
    "the lifetime is 0.75": set_keys(lifetime=0.75 * (1 + 1e-8)),
    "not inf": set_keys(lifetime=None),
    "is beaten": set_keys(upper_bound=0.74, lifetime=0.74),
    "the bound, -1": set_keys(upper_bound=-1),
    "the gap is 0.25": set_keys(upper_bound=1, status="feasible"),
    "the status is optimal": set_keys(upper_bound=1, gap=0.25),
    "neither optimal": set_keys(status="perfect"),
    "proves only 1.5": set_keys(prices=[1, 1, 1]),
    "proves no bound": set_keys(prices=None),
    "certificate proves no": set_keys(prices=[0, 0, 0]),
    "proves only": set_keys(prices=[1, 1, 1], proof={"search": "trust me"}),
    "0 or more": set_keys(prices=[-1, 4, 1]),
    "max_trees is 2": set_keys(max_trees=2),
    "cycle": set_tree(parents=[2, None, 0]),
    "no link": set_tree(parents=[0, None, 1]),
    "has no parent": set_tree(parents=[None, None, 1]),
    "has a parent": set_tree(parents=[1, 0, 1]),
    "sum to": set_tree(share=0.3),
    "not above 0": set_tree(share=-0.5),
    "single_tree": set_keys(single_tree=[2, None, 0]),
}


@pytest.mark.parametrize("cause", TAMPERINGS)
def test_names_each_false_claim(cause, tmp_path):
    verdict = verify_edited(line_plan(), tmp_path, TAMPERINGS[cause])
    assert not verdict
    assert cause in str(verdict)


def test_a_modest_claim_is_no_failure(tmp_path):
    modest = set_keys(lifetime=0.5, upper_bound=None, gap=1, status="feasible")
    assert verify_edited(line_plan(), tmp_path, modest).ok


def test_a_link_beyond_the_range_fails():
    assert "no link" in str(longcast.verify(line_plan(problem=line_problem(range=1.5))))


def test_a_price_on_mains_fails():
    network = longcast.Network.from_positions([1, 2, 3], batteries=[math.inf, 1, 1])
    assert "mains" in str(longcast.verify(line_plan(problem=longcast.Problem(network, "2"))))


def test_whole_rounds_may_claim_the_floor_of_the_certified_bound():
    verdict = longcast.verify(whole_plan([3, 2, 2]))
    assert (verdict.ok, verdict.lifetime, verdict.certified_bound) == (True, 7, 7)
    assert not longcast.verify(whole_plan([2, 2, 2], bound=6))


def test_whole_rounds_must_not_overdraw_or_disagree_with_the_shares():
    assert "overdraw the battery at 2" in str(longcast.verify(whole_plan([4, 2, 1])))
    assert "proportion" in str(longcast.verify(whole_plan([3, 2, 2], shares=np.full(3, 1 / 3))))


def test_says_which_part_of_a_bound_rests_on_a_search():
    single = line_plan(parents=LINE_TREES[:1], shares=np.ones(1), upper_bound=0.5, max_trees=1)
    assert not longcast.verify(single)
    verdict = longcast.verify(replace(single, proof={"search": "branch and bound"}))
    assert verdict.ok
    assert verdict.certified_bound == pytest.approx(0.75)
    assert "Not checked" in str(verdict)
    assert "branch and bound" in str(verdict)


@pytest.mark.parametrize("length", [1e-6, 1, 1e6])
@pytest.mark.parametrize("battery", [1e-12, 1e12])
def test_tolerances_do_not_depend_on_the_units(length, battery, tmp_path):
    network = longcast.Network.from_positions(np.array(PAPER_POINTS) * length)
    plan = longcast.solve(longcast.Problem(network, "2", battery=battery), method="mst")
    assert longcast.verify(plan).ok
    assert not longcast.verify(replace(plan, upper_bound=plan.upper_bound * (1 - 1e-8)))
    assert not verify_edited(plan, tmp_path, set_keys(lifetime=plan.lifetime * (1 + 1e-8)))


@given(cases(max_nodes=6, sectors=(0, 0, 1, 3)))
def test_never_certifies_a_bound_below_the_enumerated_optimum(case):
    plan = longcast.solve(case.problem(), method="mst")
    verdict = longcast.verify(plan)
    assert verdict.failures == ()
    assert verdict.certified_bound >= optimum(case)[0] * (1 - 1e-9)
