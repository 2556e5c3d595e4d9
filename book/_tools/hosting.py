"""A Sphinx extension: links to the repository that publishes the site.

``GITHUB_REPOSITORY`` (owner/name) adds links to the source, to Binder and to Colab,
for the branch ``GITHUB_REF_NAME``.
"""

import os
import re
from pathlib import PurePosixPath

COLAB = "https://colab.research.google.com"
# Colab fetches one notebook and no library. So it opens a handout, which installs
# the library, from the branch to which .ci/colab pushes them.
HANDOUTS = "blob/colab-notebooks/solutions"


def repository():
    """The repository's address and branch, or None where they are unknown."""
    name = os.environ.get("GITHUB_REPOSITORY")
    if not name:
        return None
    if not re.fullmatch(r"[\w.-]+/[\w.-]+", name):
        raise ValueError(f"GITHUB_REPOSITORY must read owner/name, not {name!r}")
    return f"https://github.com/{name}", os.environ.get("GITHUB_REF_NAME") or "main"


def configure(app, config):
    # Left alone, Jupyter Book takes its own repository for ours.
    options = {"repository_url": "", "launch_buttons": {}}
    if known := repository():
        options = {
            "repository_url": known[0],
            "repository_branch": known[1],
            "use_repository_button": True,
            "use_source_button": True,
            "use_issues_button": True,
            "launch_buttons": {
                "binderhub_url": "https://mybinder.org",
                "colab_url": COLAB,
                "notebook_interface": "jupyterlab",
            },
        }
    config.html_theme_options.update(options)


def open_the_handout(app, pagename, templatename, context, doctree):
    for group in context.get("header_buttons", []):
        for button in group.get("buttons", []):
            if button.get("url", "").startswith(COLAB):
                owner = f"{COLAB}/github/{os.environ['GITHUB_REPOSITORY']}"
                name = PurePosixPath(pagename).name
                button["url"] = f"{owner}/{HANDOUTS}/{name}.ipynb"


def setup(app):
    app.connect("config-inited", configure, priority=100)
    app.connect("html-page-context", open_the_handout, priority=600)
    return {"parallel_read_safe": True}
