"""A Sphinx extension: the settings that come from the environment.

``GITHUB_REPOSITORY`` (owner/name) adds links to the source and to Binder, for the
branch ``GITHUB_REF_NAME``. ``STORED_OUTPUTS=1`` builds without executing anything.
"""

import os
import re


def repository():
    """The repository's address and branch, or None where they are unknown."""
    name = os.environ.get("GITHUB_REPOSITORY")
    if not name:
        return None
    if not re.fullmatch(r"[\w.-]+/[\w.-]+", name):
        raise ValueError(f"GITHUB_REPOSITORY must read owner/name, not {name!r}")
    return f"https://github.com/{name}", os.environ.get("GITHUB_REF_NAME") or "main"


def configure(app, config):
    if os.environ.get("STORED_OUTPUTS") == "1":
        config.nb_execution_mode = "off"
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
                "notebook_interface": "jupyterlab",
            },
        }
    config.html_theme_options.update(options)


def setup(app):
    app.connect("config-inited", configure, priority=100)
    return {"parallel_read_safe": True}
