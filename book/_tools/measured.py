"""A Sphinx extension: the errors that ``make ranges`` stored, as tables."""

from statistics import mode

from scorecard import FromMarkdown, markdown_table

from fabqueues._ranges import measured


def percent(share, sign=""):
    if abs(share) >= 10:
        return f"{float(f'{share:.2g}'):{sign},.0f} ×".replace("-", "−")
    digits = 1 if abs(share) < 0.0995 else 0
    return f"{share:{sign}.{digits}%}".replace("-", "−")


def errors(heading, named):
    rows = [
        [
            name,
            found["cases"],
            *(percent(found[key]) for key in ("median", "ninetieth", "worst")),
            percent(found["bias"], "+"),
        ]
        for name, found in named
        if found
    ]
    headings = [heading, "cases", "median", "90th pct.", "worst", "bias"]
    return [*markdown_table([":--"] + ["--:"] * 5, headings, *rows), ""]


class Ranges(FromMarkdown):
    """``{ranges} machine``: each family's errors, and then its inputs."""

    required_arguments = 1

    def lines(self, model):
        families = measured(model).items()
        if not families:
            raise self.error(f"nothing is measured for {model}: run make ranges")
        lines, usual = [], mode(family["measure"] for _, family in families)
        headings = {"quiet": "without a warning", "warned": "with a warning"}
        for kind, heading in headings.items():
            lines += errors(heading, [(name, f.get(kind)) for name, f in families])
        lines += [f"Unless a family says otherwise, {usual} is compared.", ""]
        for name, family in families:
            lines += [name, f": {family['inputs']}"]
            if (measure := family["measure"].rstrip(",")) != usual:
                lines[-1] += f" Compared: {measure}."
            lines.append("")
        return lines


class Headlines(FromMarkdown):
    """``{headlines}``, with a line ``model | family | label`` for each row."""

    has_content = True

    def lines(self):
        rows = (line.split(" | ", 2) for line in self.content)
        named = [(label, measured(m)[family]["quiet"]) for m, family, label in rows]
        return errors("default method", named)


def setup(app):
    app.add_directive("ranges", Ranges)
    app.add_directive("headlines", Headlines)
    return {"parallel_read_safe": True}
