"""A Sphinx extension: with ``DOWNLOADS=1``, the site offers what else was built."""

import os
import shutil

from scorecard import FromMarkdown

PDF = "queues-in-the-wafer-fab.pdf"
OFFERS = [
    ("The book as a PDF", PDF, "every chapter with its solutions, for print"),
    ("Slides", "slides/index.html", "a deck for each class, with the speaker's notes"),
    ("Slides to keep", "slides.zip", "the same decks, to show without a network"),
    ("Handouts", "handouts.zip", "every notebook, with and without its solutions"),
]


def wanted(app):
    return os.environ.get("DOWNLOADS") == "1" and app.builder.format == "html"


class Downloads(FromMarkdown):
    """``{downloads}``: the links, or else how to make what they lead to."""

    def lines(self):
        if not wanted(self.env.app):
            return [
                "The PDF, the slides and the handouts are made by `make site`: see "
                "[Publishing](/book/guides/publishing.md)."
            ]
        root = "../" * self.env.docname.count("/")
        return [
            f'- <a href="{root}downloads/{file}">{name}</a>: {what}.'
            for name, file, what in OFFERS
        ]


def gather(app, exception):
    if exception is None and wanted(app):
        built, folder = app.outdir.parent, app.outdir / "downloads"
        shutil.copytree(built / "slides", folder / "slides", dirs_exist_ok=True)
        shutil.copy(built / PDF, folder)
        for name in "slides", "handouts":
            shutil.make_archive(folder / name, "zip", built, name)


def setup(app):
    app.add_directive("downloads", Downloads)
    app.connect("build-finished", gather)
    return {"parallel_read_safe": True}
