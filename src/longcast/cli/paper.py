"""``longcast paper``."""

import itertools
import json
from dataclasses import asdict

from longcast.cli.console import status_line
from longcast.cli.options import AsJson

_DOI = "10.1007/s11277-018-5686-5"


def command(as_json: AsJson = False) -> None:
    """Recompute the paper's results beside its printed figures."""
    with status_line(lambda: "recomputing the paper"):
        from longcast.paper import findings

        found = findings()
    if as_json:
        print(json.dumps({"doi": _DOI, "findings": [asdict(each) for each in found]}, indent=2))
        return
    print(f"Z. Lipiński, the maximum lifetime broadcasting problem (DOI {_DOI})")
    print("Figures are min-max energies per unit of data, unless a row names something else.")
    subject = max(len(each.subject) for each in found)
    printed = max(len(each.printed) for each in found)
    for topic, rows in itertools.groupby(found, lambda each: each.topic):
        print(f"\n{topic}\n  {'':5}  {'':{subject}}  {'printed':{printed}}  recomputed")
        for row in rows:
            verdict = {"holds": "holds", "fails": "FAILS", "note": ""}[row.verdict]
            cells = f"{row.subject:{subject}}  {row.printed or '-':{printed}}  {row.recomputed}"
            print(f"  {verdict:5}  {cells}")
