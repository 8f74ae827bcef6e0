import math

import pytest
from network_samples import K7, TOSSIM, links_of, workbook

from longcast import InputError

COSTS = "src,dst,cost\nb,a,2\na,c,0\n"


def test_a_link_table_is_a_network_by_itself(read):
    network = read(COSTS)
    assert (network.ids, network.positions, network.format) == (("b", "a", "c"), None, "links")
    assert links_of(network, "cost") == {("b", "a"): 2, ("a", "c"): 0}


@pytest.mark.parametrize(
    "nodes",
    [
        "id\nc\nb\na\nd\n",
        "c\nb\na\nd\n",
        "id,battery\nc,1\nb,2\na,mains\nd,4\n",
        "c 1\nb 2\na mains\nd 4\n",
        "id,x,y\nc,0,0\nb,1,1\na,2,2\nd,3,3\n",
        "id,x,y\nc,0,0\nb,,\na,2,2\nd,3,3\n",
    ],
)
@pytest.mark.parametrize("links", [COSTS, "b a 2\na c 0\n", "Weight;To;From\n2;a;b\n0;c;a\n"])
def test_links_join_any_list_of_nodes(read, nodes, links):
    network = read(nodes, links)
    assert network.ids == ("c", "b", "a", "d")
    assert links_of(network, "cost") == {("b", "a"): 2, ("a", "c"): 0}
    assert "mains" not in nodes or network.batteries.tolist() == [1, 2, math.inf, 4]


def test_bare_numbers_are_ids_when_links_are_given(read):
    network = read("5\n3\n", "src,dst,cost\n3.0,5.0,1\n")
    assert (network.ids, network.positions) == (("5", "3"), None)
    assert links_of(network, "cost") == {("3", "5"): 1}


def test_measurements_are_averaged_aloud(read):
    network = read("tx,rx,RSSI (dBm),PDR (%)\na,b,-60,100\na,b,-70,50\nb,a,,0\na,a,0,100\n")
    assert links_of(network, "gain") == {("a", "b"): -65, ("b", "a"): None}
    assert links_of(network, "pdr") == {("a", "b"): 0.75, ("b", "a"): 0}
    assert "mean for 1 repeated link" in "".join(network.assumptions)
    assert "0 dBm" in "".join(network.assumptions)


def test_an_unknown_column_of_values_is_pointed_out(read):
    assert "--link-columns cost=" in read("id\na\nb\n", "src,dst,price\na,b,5\n").assumptions[0]


@pytest.mark.parametrize("row", ["{} {}\n", "{},{},1\n"])
def test_ids_that_are_also_headings_stay_ids(read, row):
    letters = "abcdefghijklmnopqrstuvwxyz"
    network = read("\n".join(letters), "".join(map(row.format, letters, letters[1:])))
    assert (network.ids, len(network.links.senders)) == (tuple(letters), 25)


def test_path_loss_is_negative_gain(read):
    assert links_of(read("src,dst,path loss\n1,2,71\n"), "gain") == {("1", "2"): -71}


def test_two_way_fills_in_only_the_missing_directions(read):
    network = read(COSTS + "a,b,5\n", two_way=True)
    assert links_of(network, "cost") == {("b", "a"): 2, ("a", "b"): 5, ("a", "c"): 0, ("c", "a"): 0}


def test_link_columns_can_be_named(read):
    for names in ("dst,src,pdr", "src=von,dst=nach,pdr=q"):
        network = read("1 0 0\n2 1 1\n", "nach,von,q\n1,2,0.5\n", link_columns=names)
        assert links_of(network, "pdr") == {("2", "1"): 0.5}


def test_any_format_with_links_can_supply_them(read):
    assert len(read("1 0 0\n2 1 1\n3 2 2\n9 3 3\n", TOSSIM).links.gain) == 3
    assert links_of(read("0\n1\n2\n", K7, channel=11), "pdr") == {("0", "1"): 0.5}
    assert links_of(read("1\n2\n", "1 2 -60\n"), "gain") == {("1", "2"): -60}


def test_one_workbook_can_hold_both(read):
    book = workbook(edges=[["src", "dst", "cost"], [2, 1, 0.5]], motes=[["id"], [1], [2]])
    network = read(book, book)
    assert (network.ids, links_of(network, "cost")) == (("1", "2"), {("2", "1"): 0.5})


def test_dropped_nodes_take_their_links_with_them(read):
    network = read("id,x\na,0\nb,\nc,1\n", "src,dst\na,b\na,c\n", drop_unplaced=True)
    assert links_of(network, None) == {("a", "c"): None}


@pytest.mark.parametrize(
    ("links", "message"),
    [
        (COSTS + "c,e,1\n", r"links.txt, line 4: node 'e' is not among the nodes of net.txt"),
        (COSTS + "b,a,3\n", "line 4: the link 'b' -> 'a' is repeated from line 2"),
        (COSTS + "c,b,-1\n", "line 4: cost is '-1'"),
        (COSTS + "c,b,inf\n", "line 4: cost is 'inf'"),
        (COSTS + "c,b,nan\n", "line 4: cost is 'nan'"),
        (COSTS + "c,b,\n", "line 4: cost is empty"),
        (COSTS + "c,,1\n", "line 4: dst is missing"),
        ("src,dst,pdr\na,b,85\n", r"line 2: pdr is '85'.*pdr\(%\)"),
        ("src,dst,rssi\na,b,-50\nb,a,\n", "line 3: .*missing its measurement"),
        ("id,x,y\na,0,0\n", "needs columns src and dst"),
    ],
)
def test_bad_links_are_named(read, links, message):
    with pytest.raises(InputError, match=message):
        read("id\na\nb\nc\n", links)
