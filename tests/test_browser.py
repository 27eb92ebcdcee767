"""Opens the built book in Chromium, with no network."""

import os
import shutil
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlsplit

import pytest
import yaml
from helpers import ROOT, lacking
from playwright.sync_api import sync_playwright

from cvrp import project
from cvrp.publish import notebooks, publishing

pytestmark = pytest.mark.benchmarks

CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [CONTENTS["root"], *(chapter["file"] for part in CONTENTS["parts"] for chapter in part["chapters"])]
FAULTS = """() => [
    ...[...document.images].filter(image => !image.naturalWidth).map(image => `broken image ${image.src}`),
    ...[...document.querySelectorAll("div.math, span.math")]
        .filter(math => !math.querySelector("mjx-container")).map(() => "raw LaTeX"),
    ...[...document.querySelectorAll("mjx-merror, .output.stderr, .output.traceback")].map(found => found.textContent),
    ...(document.documentElement.scrollWidth > innerWidth + 1 ? ["the page is wider than the window"] : []),
]"""
TOO_WIDE = """() => {
    document.querySelectorAll("details.cvrp-fold").forEach(fold => fold.open = true);
    return [...document.querySelectorAll("figure.cvrp-table > div, .pst-scrollable-table-container")]
        .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.parentNode.innerText.slice(0, 60));
}"""


@pytest.fixture(scope="module")
def html(tmp_path_factory):
    """From the stored outputs, which nbval holds against a new execution."""
    pages = {name: notebooks.read(notebooks.path_of(name)) for name in notebooks.names()}
    publishing.write_site(folder := tmp_path_factory.mktemp("html"), pages, project.RUNS)
    return folder


@pytest.fixture(scope="module")
def browser():
    if not (program := os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")):
        lacking("Chromium is neither on the PATH nor named in CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.mark.parametrize("name", [*PAGES, "book/runs/bees/index", "book/runs/bees/CMT1"])
def test_a_page_works_offline(html, browser, name):
    faults = []
    with browser.new_context(offline=True, viewport={"width": 390, "height": 800}) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        page.on("requestfailed", lambda request: faults.append(f"failed: {request.url}"))
        page.on("request", lambda request: request.url.startswith("http") and faults.append(f"asks for {request.url}"))
        page.goto((html / f"{name}.html").as_uri())
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        assert faults + page.evaluate(FAULTS) == []


@pytest.mark.parametrize("name", PAGES)
def test_on_a_laptop_every_table_fits_and_there_is_one_search_box(html, browser, name):
    with browser.new_context(offline=True, viewport={"width": 1280, "height": 800}) as context:
        page = context.new_page()
        page.goto((html / f"{name}.html").as_uri())
        assert page.evaluate(TOO_WIDE) == []
        assert page.locator(".search-button-field:visible").count() == 1


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.targets, self.anchors = set(), {""}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.anchors.add(attributes.get("id"))
        if tag == "a" and not urlsplit(target := attributes.get("href") or "").scheme:
            self.targets.add(target)


def test_every_link_leads_somewhere(html):
    pages = {path: Links(path) for path in (html / "book").rglob("*.html")}
    broken = []
    for path, links in pages.items():
        for address, anchor in map(urldefrag, links.targets):
            target = Path(os.path.normpath(path.parent / unquote(address))) if address else path
            if not target.is_file() or (target in pages and unquote(anchor) not in pages[target].anchors):
                broken.append(f"{path.name}: {address}#{anchor}")
    assert len(pages) > len(PAGES) and broken == []
