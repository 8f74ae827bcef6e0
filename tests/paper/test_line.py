"""The closed forms for the regular line, against enumeration."""

import math
import operator
from fractions import Fraction

import numpy as np
import pytest
import truth
from scipy.optimize import linprog

import longcast
from longcast import InputError, paper
from longcast.paper import RegularLine

MIXED = [(0.5, 1), (0.3, 2.5), (0.7, 3)]


def enumerated_energy(nodes, source, terms, sectors=0):
    x = np.array([source, *(i for i in range(1, nodes + 1) if i != source)], dtype=float)
    costs = sum(weight * abs(x[:, None] - x) ** exponent for weight, exponent in terms)
    case = truth.Case(costs, np.ones(nodes), np.column_stack([x, 0 * x]), sectors=sectors)
    return 1 / truth.optimum(case)[0]


@pytest.mark.parametrize("terms", [[(1, 1)], [(1, 2)], MIXED])
@pytest.mark.parametrize(("antenna", "sectors"), [("p2p", 0), ("omni", 1)])
def test_lemma_3_theorem_1_and_lemma_5(terms, antenna, sectors):
    for nodes in (2, 3, 6):
        for source in range(1, nodes + 1):
            line = RegularLine(nodes, source, cost_terms=terms, data=2.5)
            best = 2.5 * enumerated_energy(nodes, source, terms, sectors)
            plan = line.plan(antenna, battery=10)
            assert line.energy(antenna) == pytest.approx(best)
            assert plan.lifetime == pytest.approx(10 / best)
            assert plan.status == "optimal"
            assert line.flows(antenna).sum() == pytest.approx(2.5)


def test_the_trees_of_theorem_1_drain_all_nodes_equally():
    line = RegularLine(9, 4, cost_terms=MIXED)
    trees = line.trees()
    assert ("2", "5") in trees[1]
    assert ("9", "3") in trees[8]
    weights = np.array([paper.node_weights(line.problem(), tree) for tree in trees])
    assert line.flows() @ weights == pytest.approx(np.full(9, line.energy()))
    assert longcast.verify(line.plan()).ok


def test_theorem_2_holds_for_exponent_2_and_fails_for_1():
    assert RegularLine(6, 3).energy("sector:2") == pytest.approx(
        enumerated_energy(6, 3, [(1, 2)], 2)
    )
    line = RegularLine(5, 3, exponent=1)
    assert line.energy("sector:2") == pytest.approx(9 / 8)
    assert enumerated_energy(5, 3, [(1, 1)], 2) == pytest.approx(12 / 11)
    assert line.plan("sector:2").upper_bound >= 11 / 12 - 1e-9


@pytest.mark.parametrize(
    ("nodes", "sources"), [*((n, range(1, n + 1)) for n in (2, 3, 4, 5, 9, 17)), (30, (2, 3, 15))]
)
def test_lemma_6(nodes, sources):
    """lbb reaches the closed form, which is the optimum until one side grows long."""
    for source in sources:
        line = RegularLine(nodes, source)
        lbb, exact = (
            1 / longcast.solve(line.problem(), method=method, gap=1e-9).lifetime
            for method in ("lbb", "optimal")
        )
        assert exact - 1e-8 <= lbb <= line.energy() + 1e-8
        beaten = 3 <= min(source, nodes + 1 - source) <= nodes - 14
        assert (line.plan().gap > 1e-9) == beaten
        assert exact < line.energy() - 1e-6 if beaten else exact == pytest.approx(line.energy())


@pytest.mark.parametrize(("nodes", "exponent"), [(9, 1), (17, 2)])
def test_theorem_1_fails_in_exact_arithmetic(nodes, exponent):
    """Source 3. Add to (13) the tree in which node N sends to node 1, and node 1 to node 2."""
    chain = {j: j - 1 if j > 3 else j + 1 for j in range(1, nodes + 1) if j != 3}
    trees = [chain | ({4: r} if r < 3 else {2: r} if r > 3 else {}) for r in range(1, nodes + 1)]
    trees.append(chain | {1: nodes, 2: 1})
    spent = [
        [sum(abs(i - j) ** exponent for j, sender in tree.items() if sender == i) for tree in trees]
        for i in range(1, nodes + 1)
    ]
    rounds = [Fraction(x) for x in linprog(-np.ones(nodes + 1), spent, np.ones(nodes)).x]
    assert min(rounds) >= 0
    energy = max(sum(map(operator.mul, row, rounds)) for row in spent) / sum(rounds)
    ratios = [Fraction(1, (abs(r - 3) + 1) ** exponent) for r in range(1, nodes + 1)]
    theorem = 1 + (1 - ratios[0] - ratios[-1]) / sum(ratios)
    assert RegularLine(nodes, 3, exponent=exponent).energy() == pytest.approx(float(theorem))
    assert energy < theorem


def test_the_limit_of_lemma_4():
    line = RegularLine(3, 2)
    assert line.limit() == pytest.approx(1 + 0.75 / (0.25 + math.pi**2 / 6), rel=1e-12)
    assert line.limit(as_printed=True) == pytest.approx(1.259073, abs=1e-6)
    assert RegularLine(3, 2, exponent=1, data=4).limit() == 4
    assert RegularLine(3, 1).limit() == 1
    # The sum of 1 / (r + r²) is 1.
    assert RegularLine(3, 2, cost_terms=[(1, 1), (1, 2)]).limit() == pytest.approx(
        18 / 7, rel=1e-12
    )
    zeta = 10.584448464950810  # of 1.1, where most of the sum is in its tail
    slow = 1 + (1 - 2**-1.1) / (2**-1.1 + zeta)
    assert RegularLine(3, 2, exponent=1.1).limit() == pytest.approx(slow, rel=1e-10)
    long = RegularLine(100_000, 5, cost_terms=MIXED, data=3)
    assert long.limit() == pytest.approx(long.energy(), rel=1e-8)


def test_cycles_are_whole():
    assert RegularLine(3, 2).cycles(4) == 3
    assert RegularLine(3, 2).cycles(3.999) == 2
    assert RegularLine(3, 2, data=2).cycles(9, "omni") == 4
    assert paper.cycles(1, 3) == 0


def test_condition_1():
    def violation(network, **options):
        return paper.condition_1_violation(longcast.Problem(network, "1", **options))

    slanted = longcast.Network.from_positions([(3, 6), (0, 0), (1, 2)])
    assert violation(slanted, exponent=1) is None
    assert violation(slanted, exponent=0.9) == ("2", "3", "1")
    assert violation(longcast.generate("line", 20, spacing=0.1), exponent=1) is None
    assert violation(longcast.Network.from_costs([[0, 1, 2], [1, 0, 1], [1, 1, 0]])) == (
        "3",
        "2",
        "1",
    )
    with pytest.raises(InputError, match="straight line"):
        paper.condition_1_violation(paper.example())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RegularLine(1, 1), "2 to"),
        (lambda: RegularLine(4, 5), "from 1 to 4"),
        (lambda: RegularLine(4, 2, exponent=0.5), r"form \(12\)"),
        (lambda: RegularLine(4, 2, cost_terms=[(-1, 2), (2, 3)]), r"form \(12\)"),
        (lambda: RegularLine(4, 2, cost_terms=[2]), "pairs"),
        (lambda: RegularLine(4, 2, exponent=2, cost_terms=MIXED), "not both"),
        (lambda: RegularLine(4, 2, data=0), "amount of data"),
        (lambda: RegularLine(4, 2).energy("sector:3"), "closed forms"),
        (lambda: RegularLine(5000, 2).plan(), "up to 3,000"),
        (lambda: paper.cycles(1, 0), "energy"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
