"""From a number in the built book to its runs."""

import os
import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlsplit

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from installed import in_one_process
from playwright.sync_api import expect

import cvrp
from cvrp.chapter import notebooks
from cvrp.evidence.estimate import signed

pytestmark = in_one_process

FIGURE = re.compile(r"(?<![\w.-])[+−]?\d+\.\d+(?!\w)")
INTERVAL = re.compile(r"\d\.\d+ to [+−]?\d")
ESTIMATES = {"points", "estimate (points)", "error (%)", "mean difference (%)", "mean gap %", "in our runs"}
OF_THEIR_PROGRAM = "dsaco-readings"  # its differences are from measurements, which are no stored runs


def in_prose(article):
    """Each linked number, with the interval that follows it."""
    for link in article.select("p > a[href^='runs/']"):
        interval = re.match(r" \(95.*?\)", str(link.next_sibling))
        yield link["href"], link.text + (interval[0] if interval else "")


def in_tables(article, name):
    """Each cell with an estimate, an interval or a link to runs. Its link may be that of its row."""
    headings_of_estimates = ESTIMATES | ({"difference", "low", "high"} if name != OF_THEIR_PROGRAM else set())
    for table in article.select("figure.cvrp-table table"):
        headings = [cell.text for cell in table.select("thead tr:last-child th")]
        for row in table.select("tbody tr"):
            for heading, cell in zip(headings[1:], row.select("td"), strict=True):
                is_estimate = heading in headings_of_estimates or INTERVAL.search(cell.text)
                if FIGURE.search(cell.text) and (is_estimate or cell.a):
                    link = cell.a or row.th.a
                    assert link, f"no link leads from {cell.text} in {row.th.text}"
                    yield link["href"], cell.text


def is_among(figure, computed):
    """The front page rounds to one decimal, and says "gains" in place of a minus sign."""
    values = [float(one.replace("−", "-")) for one in (figure, *computed)]
    if len(figure.partition(".")[2]) == 1:
        return any(abs(abs(value) - values[0]) <= 0.055 for value in values[1:])
    return values[0] in values[1:]


@pytest.mark.parametrize("name", notebooks.names())
def test_every_estimate_links_to_a_page_that_computes_it_and_its_interval(html, phone, name):
    article = BeautifulSoup((html / "book" / f"{name}.html").read_text(encoding="utf-8"), "html.parser").article
    said = {}
    for address, words in [*in_prose(article), *in_tables(article, name)]:
        said.setdefault(address, []).extend(FIGURE.findall(re.sub("“.*?”", "", words)))
    assert len(said) > 8 or name not in ("index", *notebooks.replications())
    for address, figures in said.items():
        if phone.goto(f"{(html / 'book').as_uri()}/{address}") is None:  # it differs only after its #
            phone.reload()
        words = " ".join(phone.locator("#figure > p").all_inner_texts())
        assert "instead" not in words and all(is_among(one, FIGURE.findall(words)) for one in figures), (figures, words)


@pytest.mark.parametrize("method", cvrp.answers().method.unique())
def test_every_answer_is_recomputed_with_its_interval_from_the_rows_that_its_link_shows(html, phone, method):
    answers = cvrp.answers().query("method == @method").dropna(subset="estimate").drop_duplicates("runs")
    assert len(answers) > 5 and answers.runs.all()
    for answer in answers.itertuples():
        phone.goto(f"{(html / 'book').as_uri()}/{answer.runs}")
        words = phone.locator("#figure").inner_text()
        assert signed(answer.estimate) in words and answer.about in words and "instead" not in words, answer
        assert not answer.low < answer.high or f"{signed(answer.low)} to {signed(answer.high)}" in words, answer
        assert pd.isna(answer.error) or f"is {answer.error:.2f}" in words, answer


def test_a_verdict_leads_to_the_runs_that_it_compares_and_no_others(html, phone):
    phone.goto((html / "book" / "bees.html").as_uri())
    phone.locator("p", has_text="Does it beat its baseline?").get_by_role("link").first.click()
    compared = ["no part", "all parts"]
    expect(phone.locator("h2:visible")).to_have_text(compared)
    phone.locator("a.deeper:visible").first.click()
    expect(phone.locator("h2:visible")).to_have_text(compared)
    phone.get_by_role("link", name="Show all runs").click()
    expect(phone.get_by_role("heading", name="only the crossover", exact=True)).to_be_visible()


def test_a_link_says_so_if_its_runs_do_not_give_the_chapters_figure(html, phone):
    address = cvrp.answers().query("method == 'DSN' and question == 'idea'").runs.item()
    phone.goto(f"{(html / 'book').as_uri()}/{re.sub(r'figure=[^&]+', 'figure=-9', address)}")
    expect(phone.locator("#figure")).to_contain_text("The chapter gives −9.00 instead")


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
            target = Path(os.path.normpath(path.parent / unquote(urlsplit(address).path))) if address else path
            is_place = not anchor.startswith("part=")
            if not target.is_file() or (target in pages and is_place and unquote(anchor) not in pages[target].anchors):
                broken.append(f"{path.name}: {address}#{anchor}")
    assert len(pages) > len(notebooks.names()) and broken == []
