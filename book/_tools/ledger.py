"""Read what the chapters' checks recorded in their outputs."""

import importlib
import re
from collections import Counter
from functools import cache

from execution import BOOK, read
from myst_parser.mdit_to_docutils.base import default_slugify

CHAPTERS = {
    "batching": "duemmler_schoemig",
    "interruptions": "wu_mcginnis_zwart",
    "maintenance": "lee_morrison_kalir",
    "forecast": "schelasin",
    "transport": "nazzal_mcginnis",
}


def paper(chapter):
    return importlib.import_module(f"fabqueues.papers.{CHAPTERS[chapter]}").PAPER


@cache
def cells(chapter):
    return read(BOOK / "papers" / f"{chapter}.ipynb").cells


def records(chapter):
    """Each record, with a link to the section that it stands in."""
    found, link = [], None
    for cell in cells(chapter):
        if cell.cell_type == "markdown":
            for title in re.findall(r"^#{1,3} (.+)", cell.source, re.MULTILINE):
                link = f"[{title}](../papers/{chapter}.ipynb#{default_slugify(title)})"
        for output in cell.get("outputs", []):
            record = output.get("metadata", {}).get("fabqueues", {})
            if "kind" in record:
                found.append({**record, "link": link})
    return found


def about(chapter_records, item):
    """The records of one equation or exhibit; a table's include its numbers'."""
    return [r for r in chapter_records if item in (i.split(",")[0] for i in r["items"])]


def tally(chapter_records, kind):
    """How many equations, or published numbers, have each status."""
    counts = Counter()
    for record in chapter_records:
        if record["kind"] == kind:
            counts[record["status"]] += len(record.get("cells", record["items"]))
    return counts
