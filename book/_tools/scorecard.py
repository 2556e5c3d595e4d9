"""A Sphinx extension: directives that show the chapters' records on other pages."""

from itertools import groupby

import ledger
from docutils import nodes
from docutils.statemachine import StringList
from sphinx.util.docutils import SphinxDirective

STATUSES = {
    "equation": ["derived", "definition", "heuristic", "corrected"],
    "number": ["reproduced", "consistent", "misprint", "differs", "inputs unpublished"],
}


def markdown_table(rule, *rows):
    return [f"| {' | '.join(map(str, row))} |" for row in (rows[0], rule, *rows[1:])]


def name(equations):
    first, last = equations[0], equations[-1]
    if first.startswith("§"):
        return first
    return f"Eq. {first}" if first == last else "Eqs. " + ", ".join(equations)


def stored_image(cell):
    uri = "data:image/png;base64," + cell.outputs[0].data["image/png"].strip()
    return nodes.image(uri=uri, alt=cell.metadata.mystnb.image.alt)


class FromMarkdown(SphinxDirective):
    def run(self):
        parent = nodes.Element()
        self.state.nested_parse(StringList(self.lines(*self.arguments)), 0, parent)
        return parent.children


class FromLedger(FromMarkdown):
    required_arguments = 1


class Totals(FromLedger):
    """``{totals} equation`` or ``{totals} number``"""

    def lines(self, kind):
        counts = {c: ledger.tally(ledger.records(c), kind) for c in ledger.CHAPTERS}
        rows = [[c, *(n[s] for s in STATUSES[kind])] for c, n in counts.items()]
        sums = [f"**{sum(n[s] for n in counts.values())}**" for s in STATUSES[kind]]
        rule = [":--"] + ["--:"] * len(sums)
        return markdown_table(
            rule, ["chapter", *STATUSES[kind]], *rows, ["**all**", *sums]
        )


class Scorecard(FromLedger):
    """``{scorecard} batching``"""

    def lines(self, chapter):
        paper, records = ledger.paper(chapter), ledger.records(chapter)

        def entry(item):
            found = ledger.about(records, item)
            verdicts = [f"{n} {s}" for s, n in ledger.tally(found, "number").items()]
            statuses = [r["status"] for r in found if r["kind"] != "number"]
            return ", ".join(statuses + verdicts), found[0]["link"]

        rows = [
            [name(list(same)), *key] for key, same in groupby(paper.equations, entry)
        ]
        places = dict.fromkeys(
            [*paper.exhibits, *(g.split(",")[0] for g in paper.numbers)]
        )
        rows += [[place, *entry(place)] for place in places]
        return [
            paper.citation,
            "",
            *markdown_table([":--"] * 3, ["item", "status", "where"], *rows),
        ]


class Errata(FromLedger):
    """``{errata} batching corrected,misprint``"""

    required_arguments = 2

    def lines(self, chapter, statuses):
        lines = []
        for record in ledger.records(chapter):
            if record["status"] in statuses.split(","):
                items = record["items"]
                title = name(items) if record["kind"] == "equation" else items[0]
                lines.append(f"- **{title}.** {record['note']} See {record['link']}.")
        return lines or ["We found none."]


class StoredFigure(SphinxDirective):
    """``{stored-figure} transport fig-loop-story``: a chapter's picture, again."""

    required_arguments = 2

    def run(self):
        chapter, label = self.arguments
        for cell in ledger.cells(chapter):
            options = cell.metadata.get("mystnb", {})
            if options.get("figure", {}).get("name") == label:
                return [stored_image(cell)]
        raise self.error(f"{chapter} has no figure named {label}")


def setup(app):
    app.add_directive("totals", Totals)
    app.add_directive("scorecard", Scorecard)
    app.add_directive("errata", Errata)
    app.add_directive("stored-figure", StoredFigure)
    return {"parallel_read_safe": True}
