"""Opens the built book in Chromium, with no network."""

import json
import re
import shlex
from pathlib import Path
from urllib.parse import urlsplit
from xml.etree import ElementTree

import nbformat
import pytest
import yaml
from helpers import ROOT, call
from installed import in_one_process
from matplotlib.figure import Figure
from playwright.sync_api import expect

import cvrp
from cvrp import project
from cvrp.chapter import notebooks
from cvrp.show.style import Picture
from cvrp.site import run_pages

pytestmark = in_one_process

CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text())
CHAPTERS = [chapter for part in CONTENTS["parts"] for chapter in part["chapters"]]
PAGES = [CONTENTS["root"], *(page["file"] for one in CHAPTERS for page in [one, *one.get("sections", ())])]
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
CUT_WITHOUT_A_SIGN = """async () => {
    document.querySelectorAll("details.cvrp-fold").forEach(fold => fold.open = true);
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    return [...document.querySelectorAll("figure.cvrp-table > div, .pst-scrollable-table-container, div.math")]
        .filter(box => box.scrollWidth > box.clientWidth + 1 !== box.previousElementSibling.checkVisibility())
        .map(box => box.textContent.slice(0, 60));
}"""
LOOSE_PERCENT = r"""() => {
    const article = document.querySelector("article").cloneNode(true);
    article.querySelectorAll("pre, code, script, style, .math").forEach(code => code.remove());
    return article.textContent.match(/.{0,20}\d[ \n]+%/g) ?? [];
}"""


def faults_of(page, path):
    faults = []
    page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
    page.on("requestfailed", lambda request: faults.append(f"failed: {request.url}"))
    page.on("request", lambda request: request.url.startswith("http") and faults.append(f"asks for {request.url}"))
    page.goto(path.as_uri())
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    return faults + page.evaluate(FAULTS)


@pytest.mark.parametrize("name", PAGES)
def test_a_page_works_offline_and_fits_a_phone_a_laptop_and_paper(html, phone, name):
    assert faults_of(phone, html / f"{name}.html") == []
    assert phone.evaluate(CUT_WITHOUT_A_SIGN) == []
    assert phone.evaluate(LOOSE_PERCENT) == []
    phone.set_viewport_size({"width": 1280, "height": 800})
    assert phone.evaluate(CUT_WITHOUT_A_SIGN) == phone.evaluate(TOO_WIDE) == []
    assert phone.locator(".cvrp-stacked").count() == 0 and phone.locator(".search-button-field:visible").count() == 1
    phone.emulate_media(media="print")
    phone.set_viewport_size({"width": 718, "height": 1000})  # A4, less its margins
    assert phone.evaluate(TOO_WIDE) == []


@pytest.mark.parametrize("name", ["index", "sample"])
def test_a_page_of_runs_works_offline(phone, tmp_path, name):
    run_pages.write(project.RUNS, "own", tmp_path, with_maps=True)
    assert faults_of(phone, tmp_path / f"{name}.html") == []
    assert phone.locator("svg").count() == (4 if name == "sample" else 0)


def hits(page, html, query):
    page.goto(f"{(html / 'search.html').as_uri()}?q={query}")
    return page.locator(".cvrp-hits li")


@pytest.mark.parametrize("query", ["placebo", "time windows", "load_runs", "CMT14", "anneal"])
def test_a_search_leads_to_the_passage_and_marks_it(html, phone, query):
    first = hits(phone, html, query).first
    assert query[:4].lower() in first.inner_text().lower()
    first.locator("a").click()
    expect(phone.locator(".cvrp-found")).to_be_in_viewport(timeout=60_000)  # the page sets its formulas first
    assert phone.locator("article mark:visible").count()


def test_a_search_knows_the_papers_names_of_instances(html, phone):
    assert "CMT4" in hits(phone, html, "C4").first.inner_text()


def test_a_search_from_any_page_finds_the_ant_chapters_in_prose(html, phone):
    phone.goto((html / "book" / "index.html").as_uri())
    phone.keyboard.press("Control+k")
    phone.locator("input[name=q]:visible").fill("Pheromones")
    phone.keyboard.press("Enter")
    expect(phone.locator(".cvrp-hits")).to_be_visible()
    best = phone.locator(".cvrp-hits li").all()[:5]
    assert {"dsaco", "dacs3", "e2aca"} <= {
        Path(urlsplit(hit.locator("a").get_attribute("href")).path).stem for hit in best
    }
    assert all(hit.locator("p.cvrp-prose mark").count() and "\\" not in hit.inner_text() for hit in best)


@pytest.mark.parametrize("query", ["zzzz", "?!"])
def test_a_search_that_finds_nothing_says_so(html, phone, query):
    assert hits(phone, html, query).count() == 0
    expect(phone.locator("#search-results")).to_contain_text("Nothing was found")


def test_on_a_phone_no_answer_of_the_front_page_is_off_the_screen(html, phone):
    phone.goto((html / "book" / "index.html").as_uri())
    cells = phone.locator("figure.cvrp-table").first.locator("td")
    assert max(cells.evaluate_all("cells => cells.map(cell => cell.getBoundingClientRect().right)")) <= 390
    phone.set_viewport_size({"width": 1280, "height": 800})
    phone.add_style_tag(content=".bd-header-announcement { display: none }")  # only this build has it
    expect(phone.locator(".cvrp-stacked")).to_have_count(0)
    expect(cells.last).to_be_in_viewport(ratio=1)


def test_every_figure_opens_as_a_vector_image(html, phone):
    phone.goto((html / "book" / "problem.html").as_uri())
    phone.get_by_role("link", name=re.compile("^Figure: .* as SVG")).first.click()
    expect(phone.locator("svg:root path").first).to_be_attached()
    for name in notebooks.names():
        page = (html / "book" / f"{name}.html").read_text(encoding="utf-8")
        vectors = re.findall(r'href="\.\./(_images/[^"]+\.svg)"', page)
        assert len(vectors) == page.count('src="../_images/'), name
        assert all(ElementTree.parse(html / vector).getroot().tag.endswith("svg") for vector in vectors)


def test_a_figure_is_the_same_output_every_time(monkeypatch):
    outputs = []
    for seconds in ("0", "86400"):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", seconds)  # matplotlib's clock
        (drawn := Figure()).add_subplot().plot([1, 3, 2], "o-")
        outputs.append(Picture("a line", drawn)._repr_png_())
    assert outputs[0] == outputs[1]


def test_printing_opens_the_folded_tables_in_dark_ink_and_then_restores_the_page(html, phone):
    state = """() => ({
        folded: document.querySelectorAll("details.cvrp-fold:not([open]):not(:has(pre))").length,
        ink: Math.max(...getComputedStyle(document.querySelector("figcaption")).color.match(/\\d+/g)),
        breaks: getComputedStyle(document.querySelector("figure.cvrp-table")).breakInside,
    })"""
    phone.goto((html / "book" / "dsaco.html").as_uri())
    before = phone.evaluate(state)
    assert before["folded"] and before["ink"] > 180
    phone.evaluate(f"addEventListener('beforeprint', () => window.printed = ({state})())")
    phone.pdf(page_ranges="1")
    printed = phone.evaluate("printed")
    assert printed["folded"] == 0 and printed["ink"] < 80
    assert phone.evaluate(state) == before
    phone.emulate_media(media="print")
    assert phone.evaluate(state)["breaks"] == "avoid"  # so a caption stays with its table


@pytest.mark.parametrize("name", ["sweep", "dsaco", "bees", "e2aca"])
def test_printing_keeps_a_chapters_folded_rules(html, phone, name):
    phone.goto((html / "book" / f"{name}.html").as_uri())
    rules = phone.locator("#the-algorithm > details.cvrp-fold p").last
    expect(rules).to_be_hidden()
    phone.emulate_media(media="print")
    phone.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(rules).to_be_visible()


def test_the_notebook_downloads_as_it_is_stored(html, phone):
    phone.goto((html / "book" / "dacs3.html").as_uri())
    phone.get_by_label("Download this page").click()
    with phone.expect_download() as started:
        phone.locator(".btn-download-source-button").click()
    assert started.value.suggested_filename == "dacs3.ipynb"
    assert nbformat.read(started.value.path(), 4) == notebooks.read(notebooks.path_of("dacs3"))


def test_folds_are_announced_by_their_own_words(html, phone):
    phone.goto((html / "book" / "dacs3.html").as_uri())
    fold = phone.locator(".tag_parameters summary")
    assert fold.inner_text().strip() == "Show the parameters"
    assert phone.locator("article summary[aria-label]").count() == 0
    names = [name.strip() for name in phone.locator("article summary:visible").all_inner_texts()]
    assert len(names) > 15 and len(set(names)) == len(names)


@pytest.mark.benchmarks
def test_the_explorer_counts_its_readings_and_gives_a_command_that_repeats_one(html, phone, capsys):
    phone.goto((html / "book" / "sweep-readings.html").as_uri())
    ties = phone.locator(".cvrp-explorer select[name=ties]")
    ties.focus()
    phone.keyboard.press("ArrowDown")
    runs = cvrp.load_runs("sweep").query("experiment == 'sample of readings'")
    runs = runs[runs.parameters.str["ties"] == ties.input_value()]
    assert phone.locator(".cvrp-explorer [role=status]").inner_text().startswith(f"{runs.reading.nunique()} of ")

    _, *command = shlex.split(phone.locator(".cvrp-explorer pre").inner_text())
    seed = int(command[command.index("--seed") + 1])
    (run,) = runs[(runs.method == "with") & (runs.instance == command[1]) & (runs.seed == seed)].itertuples()
    status, output, _ = call(capsys, *command, "--json")
    assert status == 0 and json.loads(output)["cost"] == pytest.approx(run.search_cost)
    expect(phone.locator(".cvrp-explorer")).to_contain_text(f"should give a cost of {run.search_cost:g} ")


def test_one_switch_opens_all_code_and_back_leads_to_where_the_reader_was(html, phone):
    phone.goto(front := (html / "book" / "index.html").as_uri())
    phone.get_by_label("Show all code").check()
    assert phone.locator("div.cell details[open]").count() == phone.locator("div.cell details").count() > 3
    phone.locator("article p a[href^='runs/']").first.click()
    phone.get_by_role("link", name="Back").click()
    expect(phone).to_have_url(front)


def test_on_a_phone_figures_keep_a_readable_size_and_code_keeps_its_indentation(html, phone):
    phone.goto((html / "book" / "dacs3.html").as_uri())
    sizes = "images => images.map(image => image.getBoundingClientRect().width / image.naturalWidth)"
    assert min(phone.locator("article img").evaluate_all(sizes)) > 0.59
    assert phone.locator("#the-contest .cvrp-picture").evaluate("box => box.scrollWidth <= box.clientWidth")
    style = phone.locator("article .highlight-ipython3 pre").first.evaluate("pre => getComputedStyle(pre).whiteSpace")
    assert style == "pre"
