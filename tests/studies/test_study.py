"""Study files, their runs, the store and the tables, without a cluster."""

import csv
import math
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import longcast
from longcast.studies import tables
from longcast.studies.runs import expand
from longcast.studies.store import Outcome, open_store
from longcast.studies.study_file import read_study

LINE = '[[networks]]\nlayout = "line"\nnodes = 3\n'


@pytest.fixture
def runs_of(tmp_path):
    def runs(text):
        (tmp_path / "study.toml").write_text(text)
        return expand(read_study(tmp_path / "study.toml"), tmp_path)

    return runs


def test_the_example_has_its_runs():
    path = Path(__file__).resolve().parents[2] / "examples" / "study.toml"
    runs = expand(read_study(path), path.parent)
    assert len({run.key for run in runs}) == len(runs) >= 20
    assert not any(isinstance(run.job, Outcome) for run in runs)


def test_lists_are_axes_and_a_table_overrides_the_top(runs_of):
    runs = runs_of(f'exponent = [2, 4]\nsource = "*"\n{LINE}{LINE}exponent = 3\nsource = 2\n')
    grid = [(run.labels["source"], run.labels["exponent"]) for run in runs]
    assert grid == [(source, a) for source in "123" for a in (2, 4)] + [("2", 3)]
    assert runs[2].job.execute().lifetime == pytest.approx(0.75)


def test_a_setting_that_is_itself_a_list_needs_one_more_level_for_an_axis(runs_of):
    (one,) = runs_of(f"{LINE}without = [2, 3]\ncost_terms = [[1, 2], [1, 4]]")
    assert one.labels["without"] == [2, 3]
    lifetimes = [run.job.execute().lifetime for run in runs_of(f"{LINE}without = [[2], [3]]")]
    assert lifetimes == [0.25, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", r"at least one \[\[networks\]\]"),
        ("method = ", "study.toml: Invalid value"),
        (f"methods = 'mst'\n{LINE}", "unknown key 'methods': did you mean method"),
        (f"{LINE}method = 'fastest'", "table 1: unknown method"),
        (f"{LINE}antenna = 'dish'", "unknown antenna"),
        (f"{LINE}exponent = 'two'", "exponent"),
        (f"{LINE}exponent = []", "empty"),
        (f"{LINE}exponent = [2, 2.0]", "twice"),
        (f"{LINE}seeds = 0", "seeds"),
        (f"{LINE}file = 'a.csv'", "either"),
        (f"{LINE}seeds = 1000000\nexponent = [2, 4]", "at most"),
        ("[[networks]]\nlayout = 'grid'", "needs nodes"),
    ],
)
def test_a_mistake_in_the_study_is_refused_before_anything_runs(runs_of, text, cause):
    with pytest.raises(longcast.InputError, match=cause):
        runs_of(text)


def test_a_key_follows_what_files_hold(runs_of, tmp_path):
    study = '[[networks]]\nfile = "net.csv"\nradio = "own.toml"\nbattery = "1J"\n'
    radio = (Path(longcast.__file__).parent / "model" / "radios" / "cc2420.toml").read_text()
    keys = []
    for x, sensitivity in ((1, "-95"), (1, "-95"), (2, "-95"), (2, "-90")):
        (tmp_path / "net.csv").write_text(f"id,x,y\na,0,0\nb,{x},0\n")
        (tmp_path / "own.toml").write_text(radio.replace("-95", sensitivity))
        keys.append(runs_of(study)[0].key)
    assert keys[0] == keys[1]
    assert len(set(keys)) == 3


def test_a_job_needs_no_file(runs_of, tmp_path):
    (tmp_path / "net.csv").write_text("id,x,y\na,0,0\nb,2,0\n")
    (run,) = runs_of('[[networks]]\nfile = "net.csv"\n')
    (tmp_path / "net.csv").unlink()
    assert run.job.execute().lifetime == 0.25


def test_the_first_store_format_still_opens(tmp_path):
    packed = b"\x82\xa6status\xa7optimal\xa8lifetime\xcb\x7f\xf0\0\0\0\0\0\0"
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as database:
        database.executescript(
            "CREATE TABLE runs (key TEXT PRIMARY KEY, outcome BLOB NOT NULL);"
            "CREATE TABLE store (name TEXT NOT NULL); INSERT INTO store VALUES ('00');"
            f"INSERT INTO runs VALUES ('k', x'{packed.hex()}'); PRAGMA user_version = 1;"
        )
    with open_store(tmp_path / "runs.sqlite") as store:
        assert store.outcomes == {"k": Outcome(status="optimal", lifetime=math.inf)}


def test_a_store_that_is_busy_or_damaged_is_refused(tmp_path):
    path = tmp_path / "runs.sqlite"
    with open_store(path), pytest.raises(longcast.InputError, match="another"), open_store(path):
        pass
    path.write_text("results" * 100)
    with pytest.raises(longcast.InputError, match="not a database"), open_store(path):
        pass


def test_an_interval_counts_each_layout_once():
    def row(layout, lifetime, status="optimal"):
        figures = {"lifetime": lifetime, "mst_lifetime": 0.5, "gap": 0.0, "seconds": 1.0}
        return {"network": "uniform", "layout_seed": layout, "status": status, **figures}

    rows = [row(0, 0.5), row(0, 1.5), row(1, 2), row(2, 3), row(2, None, "failed")]
    (summary,) = tables.summarise(rows, ["network"])
    margin = 4.302653 / math.sqrt(3)  # Student's t for 2 degrees of freedom; the deviation is 1
    assert (summary["runs"], summary["failed"], summary["gain_mean"]) == (5, 1, 4)
    assert (summary["lifetime_low"], summary["lifetime_high"]) == pytest.approx(
        (2 - margin, 2 + margin)
    )


def test_failures_are_rows_and_text_stays_text(tmp_path):
    (tmp_path / "study.toml").write_text('[[networks]]\nfile = "$^$.csv"\nsource = "=1+1"\n')
    (row,) = longcast.sweep(tmp_path / "study.toml", tmp_path / "out")
    assert row["status"] == "failed"
    assert "$^$.csv" in row["error"]
    with (tmp_path / "out" / "results.csv").open(newline="") as stream:
        assert next(csv.DictReader(stream))["source"] == "'=1+1"
    assert (tmp_path / "out" / "summary.png").read_bytes().startswith(b"\x89PNG")
