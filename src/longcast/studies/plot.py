"""The picture of a study: each group's mean and interval, with a marker for each method."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longcast.files import atomic_write
from longcast.studies.tables import Row

_MAX_LINES = 120
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vP"
_PANELS = {"lifetime": "Lifetime (rounds)", "gain": "Lifetime ÷ the minimum spanning tree's"}


def save_plot(path: Path, summary: Sequence[Row], groups: Sequence[str]) -> None:
    varying = [
        name
        for name in groups
        if name == "network" or (name != "method" and len({str(row[name]) for row in summary}) > 1)
    ]
    captions = [_caption(row, varying) for row in summary]
    lines = list(dict.fromkeys(captions))
    title = "Means and 95% confidence intervals"
    if len(lines) > _MAX_LINES:
        title += f" (the first {_MAX_LINES} of {len(lines):,} groups)"
        lines = lines[:_MAX_LINES]
    methods = list(dict.fromkeys(row["method"] for row in summary))
    height = 1.8 + len(lines) * (0.22 + 0.06 * len(methods))
    figure = Figure(figsize=(11, height), layout="constrained")
    figure.suptitle(title)
    panels = figure.subplots(1, len(_PANELS), sharey=True)
    for panel, (name, label) in zip(panels, _PANELS.items(), strict=True):
        for index, method in enumerate(methods):
            offset = 0.6 * ((index + 0.5) / len(methods) - 0.5)
            placed = [
                (lines.index(caption) + offset, row)
                for caption, row in zip(captions, summary, strict=True)
                if row["method"] == method and caption in lines
            ]
            _draw_method(panel, name, placed, method, index)
        _finish_panel(panel, label, [row[f"{name}_mean"] for row in summary])
    panels[0].set_yticks(range(len(lines)), lines, parse_math=False)
    panels[0].set_ylim(max(len(lines), 1) - 0.5, -0.5)
    if methods:
        handles, _ = panels[0].get_legend_handles_labels()
        figure.legend(handles=handles, loc="outside lower center", ncols=6, frameon=False)
    with atomic_write(path) as stream:
        figure.savefig(stream, format="png", dpi=120)


def _caption(row: Row, names: Sequence[str]) -> str:
    parts = []
    for name in names:
        if (value := row[name]) is not None:
            text = f"{value:g}" if isinstance(value, float) else str(value)[-40:]
            forms = {"network": text, "antenna": text, "nodes": f"{text} nodes"}
            parts.append(forms.get(name, f"{name} {text}"))
    return ", ".join(parts)


def _draw_method(
    panel: Axes, name: str, placed: list[tuple[float, Row]], method: str, index: int
) -> None:
    shown = [(y, row) for y, row in placed if _finite(row[f"{name}_mean"])]
    means = [row[f"{name}_mean"] for _, row in shown]
    highs = [row[f"{name}_high"] or row[f"{name}_mean"] for _, row in shown]
    panel.errorbar(
        means,
        [y for y, _ in shown],
        xerr=[high - mean for high, mean in zip(highs, means, strict=True)],
        fmt=_MARKERS[index % len(_MARKERS)],
        color=_COLOURS[index % len(_COLOURS)],
        markersize=5,
        label=method,
    )


def _finish_panel(panel: Axes, label: str, means: list[float | None]) -> None:
    finite = [mean for mean in means if mean is not None and math.isfinite(mean)]
    if finite and min(finite) > 0 and max(finite) > 30 * min(finite):
        panel.set_xscale("log")
    else:
        panel.set_xlim(left=0)
    panel.set_xlabel(label)
    panel.grid(color="0.9")
    panel.spines[["top", "right"]].set_visible(False)


def _finite(value: float | None) -> bool:
    return value is not None and math.isfinite(value)
