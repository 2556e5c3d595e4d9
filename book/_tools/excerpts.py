"""A Sphinx extension: put the chapters' figures, formulas and exercises on slides.

Each is read from its notebook by its label, and keeps the number it has in the book.
"""

import re
from functools import cache
from typing import NamedTuple

import yaml
from docutils import nodes
from execution import BOOK, read
from handouts import DROPDOWN, EXERCISE, LINK, figure
from markup import FIGURE
from scorecard import FromMarkdown, stored_image

EQUATION = re.compile(r"\$\$((?:(?!\$\$).)+)\$\$(?: \(([\w-]+)\))?", re.DOTALL)


class Excerpt(NamedTuple):
    number: str
    content: object
    chapter: str


@cache
def excerpts():
    parts = yaml.safe_load((BOOK.parent / "_toc.yml").read_text("utf-8"))["parts"]
    chapters = [c["file"] for p in parts if p.get("numbered") for c in p["chapters"]]
    found = {}
    for number, chapter in enumerate(chapters, 1):
        cells = read(BOOK.parent / f"{chapter}.ipynb").cells
        text = "\n\n".join(c.source for c in cells if c.cell_type == "markdown")
        for kind in (
            {figure(cell)["name"]: cell for cell in cells if figure(cell)},
            {label: tex for tex, label in EQUATION.findall(text) if label},
            {match[3]: match for match in EXERCISE.finditer(text)},
        ):
            for n, (label, content) in enumerate(kind.items(), 1):
                found[label] = Excerpt(f"{number}.{n}", content, chapter)
    return found


class FromBook(FromMarkdown):
    required_arguments = 1

    def find(self, label, prefix):
        if not label.startswith(prefix) or label not in excerpts():
            raise self.error(f"no chapter has a label {label} for {self.name}")
        return excerpts()[label]


class Figure(FromBook):
    """``{book-figure} fig-batch-story``"""

    def run(self):
        return [stored_image(self.find(*self.arguments, "fig-").content)]


class Equation(FromBook):
    """``{book-equation} eq-found-little``"""

    def lines(self, label):
        number, tex, _ = self.find(label, "eq-")
        body = [*tex.strip().splitlines(), rf"\tag{{{number}}}"]
        return ["```{math}", ":nowrap:", "", r"\[", *body, r"\]", "```"]


class Exercise(FromBook):
    """``{book-exercise} ex-batch-load``, without its hint."""

    def lines(self, label):
        number, match, _ = self.find(label, "ex-")
        text = DROPDOWN.sub("", match[4])
        for pattern, form in (
            (FIGURE, "Fig. {}"),
            (r"\{eq\}`(.+?)`", "({})"),
            (r"\{numref\}`(.+?)`", "Exercise {}"),
        ):
            for cited in list(re.finditer(pattern, text)):
                text = text.replace(cited[0], form.format(excerpts()[cited[1]].number))
        text = LINK.sub(lambda link: link[1] or link[0], text)
        title = match[2] + "." * (not match[2].endswith("?"))
        return f"**Exercise {number}: {title}** {text.strip()}".splitlines()

    def run(self):
        return [nodes.container("", *super().run(), classes=["problem"])]


def setup(app):
    app.add_directive("book-figure", Figure)
    app.add_directive("book-equation", Equation)
    app.add_directive("book-exercise", Exercise)
    return {"parallel_read_safe": True}
