"""The built site in Chromium, served under a sub-path as on GitHub Pages.

The site is the one in ``_build/html``, or in the folder that ``BOOK_SITE`` names.
Where there is none, one is built from the stored outputs.
"""

import os
import re
import subprocess
import sys
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urldefrag
from urllib.request import ProxyHandler, build_opener

import pytest
from excerpts import excerpts
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text("utf-8"))
WITH_SLIDERS = [n for n in PAGES if re.search("papers/|networks/|markov|hot-lots", n)]
SUB_PATH = "/some/course/"
DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 360, "height": 740}

# The text of a page without its code and its typeset mathematics.
PROSE = """article => {
    const copy = article.cloneNode(true);
    copy.querySelectorAll('pre, code, script, style, .math').forEach(e => e.remove());
    return copy.textContent;
}"""
TOO_WIDE = """all => all.filter(e => e.scrollWidth > e.clientWidth + 2).map(
    e => `${e.closest('section').id}: ${e.scrollWidth} > ${e.clientWidth}`)"""


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    built = Path(os.environ.get("BOOK_SITE", ROOT / "_build" / "html")).resolve()
    if (built / "index.html").exists():
        return built
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    subprocess.run(
        [*command, "build", ROOT, "-W", "-n", "--keep-going", "--path-output", folder],
        env=os.environ | {"STORED_OUTPUTS": "1"},
        check=True,
    )
    return folder / "_build" / "html"


class UnderSubPath(SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.path.startswith(SUB_PATH):
            self.path = self.path.replace(SUB_PATH, "/", 1)
            super().do_GET()
        else:
            self.send_error(404)

    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def base(site):
    handler = partial(UnderSubPath, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{SUB_PATH}"
        server.shutdown()


@pytest.fixture
def page(browser, base):
    """A tab in which a failed request, one to the outside or a script error fails."""
    page, faults = browser.new_page(viewport=DESKTOP), []
    page.set_default_timeout(60_000)

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    page.route(re.compile(f"^(?!{re.escape(base)}|file:)"), refuse)
    page.on("response", lambda r: r.status < 400 or faults.append(r.url))
    page.on("pageerror", lambda error: faults.append(error.message))
    yield page
    page.close()
    # Jupyter Book declares this constant twice on every page, to no ill effect.
    assert [fault for fault in faults if "THEBE_JS_URL" not in fault] == []


def visit(page, url):
    page.goto(url)
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    page.evaluate("async () => { await document.fonts.ready }")


@cache
def fetch(url):
    with build_opener(ProxyHandler({})).open(url) as response:
        return response.read().decode(errors="replace")


def assert_rendered(page):
    broken = "mjx-merror, .math:not(:has(mjx-container))"
    assert page.locator(broken).all_text_contents() == []
    prose = page.locator("article.bd-article").evaluate(PROSE)
    assert re.findall(r".{0,20}(?:\\[a-zA-Z(\[]|\$\S|\{\w+\}`).{0,20}", prose) == []
    missing = "images => images.filter(i => !i.naturalWidth).map(i => i.src)"
    assert page.locator("img").evaluate_all(missing) == []


def assert_slider_moves(page):
    plot = page.locator(".plotly-graph-div").first
    curves = "plot => [...plot.querySelectorAll('.js-line')].map(l => l.outerHTML)"
    rail = plot.locator(".slider-rail-touch-rect")
    rail.scroll_into_view_if_needed()
    shapes = []
    for x in 12, rail.bounding_box()["width"] - 12:
        plot.evaluate(
            "p => { p.drawn = false; p.once('plotly_restyle', () => p.drawn = true) }"
        )
        before = plot.evaluate("p => p.layout.sliders[0].active")
        rail.click(position={"x": x, "y": 10}, force=True)
        if plot.evaluate("p => p.layout.sliders[0].active") != before:
            page.wait_for_function("p => p.drawn", arg=plot.element_handle())
        shapes.append(plot.evaluate(curves))
    assert shapes[0] != shapes[1]


def assert_solution_unfolds(page):
    solution = page.locator(".solution").first
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click()
    expect(solution).not_to_have_class(re.compile("toggle-hidden"))
    assert solution.bounding_box()["height"] > folded + 20


@pytest.mark.parametrize("name", [*PAGES, "genindex", "py-modindex"])
def test_page(page, base, name):
    visit(page, f"{base}{name}.html")
    assert_rendered(page)

    if name in WITH_SLIDERS:
        assert_slider_moves(page)
        assert_solution_unfolds(page)

    for link in set(page.locator("a[href]").evaluate_all("a => a.map(e => e.href)")):
        if link.startswith(base.removesuffix(SUB_PATH)):
            url, anchor = urldefrag(link)
            target = fetch(url)
            assert not anchor or f'id="{unquote(anchor)}"' in target, link

    page.evaluate("""() => {
        const buttons = '.solution.toggle-hidden .toggle-button';
        document.querySelectorAll(buttons).forEach(b => b.click());
        document.querySelectorAll('article details').forEach(d => d.open = true);
    }""")
    formulas = page.locator("div.math, div.math > mjx-container")
    assert formulas.evaluate_all(TOO_WIDE) == []

    page.set_viewport_size(PHONE)
    page.wait_for_function(
        """[...document.querySelectorAll('.plotly-graph-div .main-svg')]
            .every(plot => plot.clientWidth < innerWidth)"""
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_the_address_of_the_folder_leads_to_the_front_page(page, base):
    page.goto(base, wait_until="commit")
    page.wait_for_url(f"{base}{PAGES[0]}.html")
    expect(page.locator("article h1")).to_contain_text("Queues in the Wafer Fab")


def test_search_finds_a_term(page, base):
    visit(page, f"{base}{PAGES[0]}.html")
    page.locator(".search-button__button:visible").first.click()
    page.keyboard.type("furnace")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='papers/batching']").first.click()
    page.wait_for_url("**/papers/batching.html*")
    expect(page.locator("article h1")).to_contain_text("furnace")


def test_checks_open_on_a_click(page, base):
    visit(page, f"{base}book/papers/batching.html")
    summaries = page.locator("details.checks")
    assert 0 < summaries.count() <= 15
    assert page.locator("article").inner_text().count("✓") <= summaries.count()
    line = summaries.first.locator("> p").first
    expect(line).to_be_hidden()
    summaries.first.locator("> summary").click()
    expect(line).to_be_visible()


def test_slides_number_things_as_the_site_does(browser, base):
    page = browser.new_page(java_script_enabled=False)
    places = {
        "eq": "#equation-{} .eqno",
        "ex": "#{} .caption-number",
        "fig": "#{} .caption-number",
    }
    for label, excerpt in excerpts().items():
        if page.url != (url := f"{base}{excerpt.chapter}.html"):
            page.goto(url)
        shown = page.locator(places[label.partition("-")[0]].format(label.lower()))
        assert re.findall(r"\d+\.\d+", shown.text_content()) == [excerpt.number], label


def test_the_menu_opens_on_a_phone(page, base):
    page.set_viewport_size(PHONE)
    visit(page, f"{base}{PAGES[0]}.html")
    page.locator(".primary-toggle:visible").click()
    expect(page.locator(".bd-sidenav a:visible").first).to_be_in_viewport()


def test_a_chapter_works_from_disk(page, site):
    visit(page, (site / f"{WITH_SLIDERS[0]}.html").as_uri())
    assert page.locator("mjx-container").count() > 0
    assert_rendered(page)
    assert_slider_moves(page)
