"""The notebooks: their form, and what they say under other people's parameters."""

import ast
import re

import pytest
from helpers import INPUTS, TINY

import cvrp
from cvrp.publish import notebooks, readme
from cvrp.publish.evaluation import evaluate
from cvrp.show.prose import Text

pytestmark = pytest.mark.benchmarks

PAPERS = {"sweep": "A-n32-k5", "dsaco": "CMT1", "bees": "CMT6", "dacs3": "P-n16-k8", "e2aca": "CMT1"}
HOSTILE = "<b>*odd*_{name}_$x$"


def code_cells(name):
    return [cell for cell in notebooks.read(notebooks.path_of(name)).cells if cell.cell_type == "code"]


def page(name, store, **given):
    """What the page shows, by cell."""
    outputs = evaluate(name, TINY[name] | {"store": store, "workers": 1} | given).outputs
    shown = {out.cell.id: out.value for out in outputs if not notebooks.tagged(out.cell, "book-only")}
    for cell, value in shown.items():
        assert not re.search(r"\b(nan|NaN|<NA>)\b", repr(value)), cell
    return shown


@pytest.mark.parametrize("name", TINY)
def test_a_page_is_true_of_an_instance_that_no_paper_ran(name, tiny_store, tmp_path):
    (path := tmp_path / "odd.vrp").write_text(re.sub("NAME.*", f"NAME : {HOSTILE}", (INPUTS / "plain.vrp").read_text()))
    shown = page(name, tiny_store, instances=str(path), runs=1)
    assert "departs from the book's protocol" in shown["answers"].markdown
    if name in PAPERS:
        assert shown["answers"].markdown.count("the paper gives no figure") == 2
    for cell, value in shown.items():
        assert HOSTILE not in (value.markdown if isinstance(value, Text) else getattr(value, "_repr_html_", str)()), (
            cell
        )
        assert getattr(value, "_repr_png_", lambda: True)()


@pytest.mark.parametrize("name", PAPERS)
def test_one_run_on_one_of_the_papers_instances_decides_little(name, tiny_store):
    shown = page(name, tiny_store, instances=PAPERS[name], runs=1)
    answers = shown["answers"].markdown
    assert "the paper gives no figure" not in answers
    assert name == "sweep" or not re.search(r"\*\*(matches|better|worse|helps|hurts|negligible)\*\*", answers)


def test_a_challenger_alone_is_run_and_placed(tmp_path):
    (tmp_path / "mine.py").write_text("def solve(i, seed):\n    return [[c] for c in range(1, i.customers + 1)]\n")
    given = {"challengers": [f"{tmp_path}/mine.py:solve"], "store": str(tmp_path / "runs"), "workers": 1}
    shown = {output.cell.id: output.value for output in evaluate("scale", given).outputs}
    assert (tmp_path / "runs" / "scale.jsonl").read_text().count("\n") == 15 * 3
    (against,) = shown["newcomers"].tables
    assert against.frame.loc["Savings", "verdict"] == against.frame.loc["HGS", "verdict"] == "worse"


@pytest.mark.parametrize("name", notebooks.names())
def test_a_notebook_shows_its_code_and_imports_public_names_only(name):
    for cell in code_cells(name):
        assert cell.execution_count, "nbval compares nothing in a cell without a count"
        assert not notebooks.tagged(cell, "remove-input", "remove-cell")
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("cvrp"):
                assert node.module == "cvrp" and {alias.name for alias in node.names} <= set(cvrp.__all__)
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith("cvrp.") for alias in node.names)
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == "cvrp":
                assert node.attr in cvrp.__all__


@pytest.mark.parametrize("name", [*PAPERS, "scale", "own"])
def test_nbval_sees_a_live_result_of_the_chapters_algorithm(name):
    live = [cell for cell in code_cells(name) if notebooks.tagged(cell, "live")]
    assert any(output.get("name") == "stdout" for cell in live for output in cell.outputs)


@pytest.mark.parametrize("name", PAPERS)
def test_the_readmes_figures_are_the_chapters_to_the_last_digit(name):
    (answers,) = (cell.outputs[0].data["text/markdown"] for cell in code_cells(name) if cell.id == "answers")
    (row,) = (line for line in readme.PATH.read_text().splitlines() if f"(book/{name}.ipynb) | **" in line)
    figures = re.findall(r"[+−]?\d+\.\d\d", row)
    assert figures and set(figures) <= set(re.findall(r"[+−]?\d+\.\d\d", answers))
