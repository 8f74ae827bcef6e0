"""The replay over 1e8 rounds, and the report at 2,000 nodes. Whole processes."""

import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks import harness

ROUNDS = 1e8
SIZES = [(2_000, 2_000), (10_000, 3_000), (100_000, 200)]  # nodes, trees


def run() -> None:
    header = ["plan", "nodes", "trees", "rounds replayed", "seconds", "MB"]
    harness.table("Replay", header, _replays())
    header = ["output", "nodes", "trees", "seconds", "MB", "file, MB"]
    harness.table("Report and exports", header, _outputs(*SIZES[0]))
    harness.table("The report in Chromium", ["step", "seconds"], _browsing())


def _replays() -> Iterator[list[object]]:
    network = harness.layout("uniform", 54)
    unit, _ = harness.plan(network)
    solved, _ = harness.plan(network, "--battery", ROUNDS / unit.lifetime)
    plans = [("optimal", 54, len(solved.trees), harness.scratch("plan.json"))]
    plans += [("random trees", *size, _hard_plan(*size)) for size in SIZES]
    for name, nodes, trees, path in plans:
        usage = harness.longcast("simulate", path)
        rounds = _in_a_child(_rounds, path)
        yield [name, *(f"{each:,}" for each in (nodes, trees, rounds)), *_shown(usage)]


def _outputs(nodes: int, trees: int) -> Iterator[list[object]]:
    for suffix in ("html", "png", "csv", "h", "geojson", "graphml"):
        out = harness.scratch(f"plan.{suffix}")
        command = "report" if suffix in ("html", "png") else "export"
        usage = harness.longcast(command, _hard_plan(nodes, trees), "--out", out)
        yield [
            out.name,
            f"{nodes:,}",
            f"{trees:,}",
            *_shown(usage),
            f"{out.stat().st_size / 1e6:.1f}",
        ]


def _browsing() -> Iterator[list[object]]:
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        yield ["skipped: no chromium on the PATH", ""]
        return
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=program).new_page()
        steps = {
            "load": lambda: page.goto(harness.scratch("plan.html").as_uri()),
            "pick a tree": lambda: page.select_option("#tree", index=1000),
            "zoom": lambda: page.click("#zoom-in"),
        }
        for name, step in steps.items():
            started = time.perf_counter()
            step()
            page.wait_for_selector("#map[data-ready]")
            page.evaluate("new Promise(requestAnimationFrame)")
            yield [name, f"{time.perf_counter() - started:.2f}"]


def _shown(usage: harness.Usage) -> list[str]:
    return [f"{usage.seconds:.1f}", f"{usage.megabytes:.0f}"]


def _hard_plan(nodes: int, trees: int) -> Path:
    path = harness.scratch(f"hard-{nodes}-{trees}.json")
    if not path.exists():
        _in_a_child(_save_hard_plan, nodes, trees, path)
    return path


def _in_a_child(function, *arguments):
    """A process inherits its parent's peak memory, so this one must stay small."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def _rounds(path: Path) -> int:
    import longcast

    return longcast.simulate(longcast.Plan.load(path)).rounds


def _save_hard_plan(nodes: int, trees: int, path: Path) -> None:
    """Unrelated trees, which compress badly, and batteries that all empty together."""
    import numpy as np
    from scipy.spatial import KDTree

    import longcast

    rng = np.random.default_rng(0)
    points = longcast.generate("uniform", nodes).positions
    points = points[np.argsort(np.hypot(*(points - points.mean(axis=0)).T))]
    own = np.arange(nodes)[:, None]
    near = KDTree(points).query(points, 30)[1]
    inward = np.take_along_axis(near, np.argsort(near >= own, kind="stable")[:, :3], axis=1)
    choices = np.where(inward < own, inward, own - 1).astype(np.int32)
    parents = np.array([choices[own[:, 0], rng.integers(3, size=nodes)] for _ in range(trees)])
    shares = rng.dirichlet(np.ones(trees))

    def plan(batteries):
        network = longcast.Network.from_positions(points, batteries=batteries)
        problem = longcast.Problem(network, "1", receive_cost=0.1)
        return longcast.Plan(problem, parents, shares, single_tree=parents[0])

    plan(plan(None).energy * ROUNDS).save(path)
