"""``python -m benchmarks.curves``: draw the benchmark page's tables of the gap against time."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

DOCS = Path(__file__).resolve().parents[1] / "docs"


def main() -> None:
    page = (DOCS / "benchmarks.md").read_text(encoding="utf-8")
    section = page.split("## The gap against time")[1].split("\n## ")[0]
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for row in (line for line in section.splitlines() if line.startswith("| ")):
        name, *cells = (cell.strip() for cell in row.strip("|").split("|"))
        values = [float(cell.rstrip(" s%")) for cell in cells]
        if name == "Run":
            seconds = values
        else:
            axes.loglog(seconds, values, marker="o", markersize=4, label=name)
    axes.set(xlabel="Seconds", ylabel="Proven gap", xticks=[1, 2, 5, 10, 20, 60])
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g%%"))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    figure.savefig(DOCS / "gap-curves.png", dpi=110)


if __name__ == "__main__":
    main()
