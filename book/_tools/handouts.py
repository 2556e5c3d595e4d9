"""Write each notebook twice in plain Markdown: for students, and with solutions."""

import re
import shutil
from pathlib import Path

import nbformat
from execution import BOOK, notebooks, read
from hosting import repository
from markup import CAPTION, CITATION, FIGURE, REFERENCES, tagged
from nbformat.v4 import new_code_cell, new_markdown_cell
from pybtex.style.formatting.plain import Style

EXERCISE = re.compile(r"(:{3,})\{exercise\} (.+)\n:label: (\S+)\n((?s:.*?))\n\1")
DROPDOWN = re.compile(
    r"(:{3,}|`{3,})\{admonition\} (.+)\n:class: dropdown\n((?s:.*?))\n\1$", re.M
)
EQUATION = re.compile(r"\$\$ \(([\w-]+)\)$", re.MULTILINE)
# Mathematics and code come first, so that nothing in them is taken for a link.
LINK = re.compile(r"\$\$[^$]+\$\$|\$[^$]+\$|`[^`]+`|\[([^][]*)\]\((?!\w+:)(\S+?)\)")
INSTALL = """\
from importlib.util import find_spec

if find_spec("fabqueues") is None:
    %pip install --quiet "fabqueues[notebooks] @ git+{}@{}"
"""


def link(match):
    """Handouts lie side by side in one folder. Other pages are not among them."""
    text, target = match.groups()
    if target is None:
        return match[0]
    page = Path(target.partition("#")[0])
    return f"[{text}]({page.name})" if page.suffix == ".ipynb" else text


def figure(cell):
    return cell.metadata.get("mystnb", {}).get("figure", {})


def numbering(cells):
    """What each label is called. Letters set ours apart from the paper's."""
    exercises = [m[3] for cell in cells for m in EXERCISE.finditer(cell.source)]
    figures = [figure(cell).get("name") for cell in cells if figure(cell)]
    equations = [m[1] for cell in cells for m in EQUATION.finditer(cell.source)]
    return {
        **{label: f"(E{n})" for n, label in enumerate(equations, 1)},
        **{label: f"Exercise {n}" for n, label in enumerate(exercises, 1)},
        **{label: f"Figure {chr(ord('A') + n)}" for n, label in enumerate(figures)},
    }


def plain(text, names):
    """Turn MyST into the Markdown that every notebook viewer reads."""
    text = DROPDOWN.sub(r"<details><summary>\2</summary>\n\n\3\n\n</details>", text)
    text = EXERCISE.sub(lambda m: f"### {names[m[3]]}: {m[2]}\n{m[4]}", text)
    text = re.sub(r"```\{solution-start\}[^`]*```", "**Solution.**", text)
    text = re.sub(r"```\{solution-end\}\s*```", "", text)
    text = EQUATION.sub(lambda m: f"\\qquad\\text{{{names[m[1]]}}}\n$$", text)
    text = re.sub(r"\{(?:numref|eq)\}`(.+?)`", lambda m: names[m[1]], text)
    text = FIGURE.sub(lambda m: names[m[1]], text)
    text = LINK.sub(link, text)
    if left := re.search(r"\{[a-z:-]+\}`|^[`:]{3,}\{.*", text, re.MULTILINE):
        raise ValueError(f"handouts have no plain form for {left[0]}")
    return text.strip()


def bibliography(text):
    keys = {match[2] for match in CITATION.finditer(text)}
    entries = Style().format_entries([REFERENCES[key] for key in sorted(keys)])
    lines = [f"- {entry.text.render_as('text')}" for entry in entries]
    return "\n".join(["## References\n", *lines]) if lines else ""


def handout(path, *, solutions):
    notebook = read(path)
    kept = [c for c in notebook.cells if solutions or not tagged(c, "solution")]
    names, cells, cited = numbering(kept), [], ""
    if known := repository():
        cells.append(new_code_cell(INSTALL.format(*known).strip(), id="install"))
    for cell in kept:
        if tagged(cell, "caption"):
            name = names[figure(cells[-1]).get("name")]
            cell.source = f"**{name}.** {cell.source.removeprefix(CAPTION)}"
        if cell.cell_type == "markdown":
            cited += cell.source
            cell.source = plain(cell.source, names)
        for output in cell.get("outputs", []):
            # A slider's HTML needs the site's script. Its other forms remain.
            if "application/vnd.plotly.v1+json" in output.get("data", {}):
                del output.data["text/html"]
        if "jupyter" in cell.metadata:
            cell.metadata.cellView = "form"  # Colab's way to fold code
        if cell.source:
            cells.append(cell)
        if tagged(cell, "exercise") and not solutions:
            cells.append(new_code_cell(id=f"{cell.id}-answer"))
    if not solutions and tagged(cells[-1], "checks"):
        cells[-1].outputs = []  # It sums up the solutions.
    if references := bibliography(cited):
        cells.append(new_markdown_cell(references, id="references"))
    notebook.cells = cells
    return notebook


def write(folder):
    for kind in "student", "solutions":
        if (folder / kind).exists():
            shutil.rmtree(folder / kind)
        (folder / kind).mkdir(parents=True)
        for path in notebooks():
            notebook = handout(path, solutions=kind == "solutions")
            nbformat.write(notebook, folder / kind / path.name)
        print("wrote", folder / kind)


if __name__ == "__main__":
    write(BOOK.parent / "_build" / "handouts")
