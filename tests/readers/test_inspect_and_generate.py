import json
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import longcast
from longcast import InputError, Network


def run(*arguments):
    command = [sys.executable, "-m", "longcast", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_inspect_prints_facts_and_then_assumptions(write):
    path = write("7 0 0\n8 3 4\n9 3 4\n")
    text = run("inspect", path).stdout
    facts, assumptions = text.split("Please check")
    for expected in ("xy", "id = column 1", "x 0 to 3, y 0 to 4", "8 and 9", "Range needed  5\n"):
        assert expected in facts
    assert "--format latlon" in assumptions


def test_inspect_as_json(write):
    path = write("id,x,battery\na,0,mains\nb,1,2\nc,4,\n")
    found = json.loads(run("inspect", path, "--json", "--range", 2, "--source", "c").stdout)
    assert found["nodes"] == ["a", "b", "c"]
    assert (found["cut_off"], found["connected"], found["range_needed"]) == (["a", "b"], False, 3)
    assert [found["batteries"][kind] for kind in ("limited", "mains", "unset")] == [1, 1, 1]


def test_a_bad_file_is_exit_status_2(write):
    result = run("inspect", write("id,x\na,1\na,2\n"), "--json")
    assert (result.returncode, result.stdout) == (2, "")
    assert "line 3: the id 'a' is repeated" in result.stderr


def test_inspect_refuses_an_unknown_source():
    with pytest.raises(InputError, match="unknown source '9'"):
        longcast.inspect(Network.from_positions([0]), source=9)


def test_the_extent_runs_across_the_180th_meridian():
    found = longcast.inspect(Network.from_latlon([(0, -179.5), (0, 179), (1, 180)]))
    assert found.extent["lon"] == (179, -179.5)


@given(size=st.integers(1, 7), density=st.floats(0, 1), seed=st.integers(0, 999))
def test_connectivity_over_links_is_that_of_networkx(size, density, seed):
    graph = nx.gnp_random_graph(size, density, seed, directed=True)
    points = np.random.default_rng(seed).uniform(size=size)
    costs = nx.to_numpy_array(graph, nonedge=np.inf)
    found = longcast.inspect(Network.from_costs(costs, ids=graph, positions=points))
    reach = [len(nx.descendants(graph, node)) + 1 for node in graph]
    source = int(found.source)
    assert found.connected == nx.is_strongly_connected(graph)
    assert len(found.cut_off) == size - reach[source]
    assert (not found.cut_off) == (size in reach) == (found.range_needed is not None)
    if found.range_needed:
        for factor, reached in ((1 + 1e-9, True), (1 - 1e-9, False)):
            limit = found.range_needed * factor
            short = nx.DiGraph(
                [(a, b) for a, b in graph.edges if abs(points[a] - points[b]) <= limit]
            )
            short.add_node(source)
            assert (len(nx.descendants(short, source)) == size - 1) == reached


def test_a_generated_layout_reads_back_exactly(tmp_path):
    path = tmp_path / "layout.csv"
    arguments = ("generate", "clustered", 50, "--seed", 3, "--spacing", 0.1, "--clusters", 2)
    assert run(*arguments, "--out", path).stdout == ""
    assert run(*arguments).stdout == path.read_text()
    network = longcast.read(path)
    made = longcast.generate("clustered", 50, seed=3, spacing=0.1, clusters=2)
    assert (network.ids, network.assumptions) == (made.ids, ())
    assert (network.positions == made.positions).all()


def test_a_generated_line_lies_along_x():
    assert run("generate", "line", 2).stdout == "id,x,y\n1,1.0,0.0\n2,2.0,0.0\n"
