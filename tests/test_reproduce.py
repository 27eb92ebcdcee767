"""Chapters under other people's parameters."""

import html

import pytest
from helpers import INPUTS, call

from cvrp.study import audit, chapters, notebooks
from cvrp.study.display import Text

TINY = {
    "sweep": {"iterations": 5},
    "dsaco": {"effort": 5, "timed_seconds": None},
    "bees": {"rounds": 200},
    "dacs3": {"iterations": 20},
    "e2aca": {"iterations_per_customer": 1},
    "scale": {"customers_per_second": 500, "x_instances": [], "cmt_instances": [], "largest": []},
}


@pytest.mark.benchmarks
@pytest.mark.parametrize("name", TINY)
def test_every_cell_works_on_an_instance_that_no_paper_ran(name, tmp_path):
    study = chapters.define(name, {"instances": str(INPUTS / "plain.vrp"), "runs": 1} | TINY[name])
    study.run(tmp_path, True, 1, None)
    shown = [value for _, _, value in audit.evaluate(name, {"study": study})]
    assert len(shown) > 8 and "departs from the" in shown[0].markdown
    assert not [text for text in shown if isinstance(text, Text) and "nan" in text.markdown.split()]
    assert all(picture._repr_png_() for picture in shown if hasattr(picture, "_repr_png_"))


@pytest.mark.parametrize(
    ("given", "efforts"),
    [({"steps": 1_000_000}, {"CMT1": 392, "CMT5": 25}), ({"effort": 70}, {"CMT1": 70, "CMT5": 70})],
)
def test_the_dsaco_budget_is_in_steps_unless_effort_is_given(given, efforts):
    plan = chapters.define("dsaco", {"instances": list(efforts)} | given).plan
    for label in ("ACO-P", "SACO", "DSACO", "annealing alone", "no pheromone"):
        assert {run.instance: run.parameters["effort"] for name, _, run in plan if name == label} == efforts


@pytest.mark.benchmarks
def test_reproduce_gives_a_true_page_that_audits(capsys, tmp_path):
    status, output, _ = call(
        capsys, "reproduce", "sweep", "-p", "instances", "[B-n31-k5, P-n19-k2]", "-p", "runs", 2, "--out", tmp_path
    )
    assert (status, output.strip()) == (0, str(tmp_path / "sweep" / "index.html"))
    page = (tmp_path / "sweep" / "book" / "sweep.html").read_text()
    assert "departs from the paper" in page and "The paper ran none of these instances" in page
    assert (tmp_path / "sweep" / "book" / "runs" / "sweep" / "B-n31-k5.html").is_file()
    assert call(capsys, "audit", "--runs", tmp_path, "--replay", 3)[0] == 0


def test_a_users_names_stay_text_on_their_page(capsys, tmp_path):
    name = "<script>alert(1)</script> $x$"
    (stops := tmp_path / "{tour} <b>*.csv").write_text(f"name,x,y,demand\nDepot,0,0,0\n{name},3,4,1\n=1+1,4,3,1\n")
    arguments = ["-p", "instances", stops, "-p", "capacity", 1, "-p", "algorithms", "[sisr, savings]"]
    assert call(capsys, "reproduce", "own", *arguments, "--out", tmp_path / "out")[0] == 0
    pages = [page.read_text() for page in (tmp_path / "out" / "own" / "book").rglob("*.html")]
    assert any(html.escape(name) in page for page in pages)
    assert not any("<script>alert" in page or "<b>*" in page for page in pages)
    assert call(capsys, "audit", "--runs", tmp_path / "out" / "runs", "--replay", "all")[0] == 0


@pytest.mark.parametrize("name", chapters.CHAPTERS)
def test_nbval_compares_every_cell(name):
    cells = [cell for cell in notebooks.read(notebooks.path_of(name)).cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in cells)
    assert any(notebooks.tagged(cell, "live") and cell.outputs for cell in cells)
