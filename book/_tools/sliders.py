"""A Sphinx extension: serve plotly.js from its wheel, on the pages that need it."""

from importlib.resources import files


def add_script(app, pagename, templatename, context, doctree):
    if "plotly-graph-div" in context.get("body", ""):
        app.add_js_file("plotly.min.js")


def copy_script(app, config):
    config.html_static_path.append(str(files("plotly") / "package_data/plotly.min.js"))


def setup(app):
    app.connect("config-inited", copy_script)
    app.connect("html-page-context", add_script)
    return {"parallel_read_safe": True}
