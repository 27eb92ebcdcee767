"""The notebooks: their form, and what they say under other people's parameters."""

import ast
import re
import shutil

import pytest
from helpers import INPUTS, PAPERS, TINY, TINY_READINGS, evaluate

import cvrp
from cvrp import project
from cvrp.chapter import notebooks
from cvrp.runs.ledger import Mode, new_session
from cvrp.show.prose import Text
from cvrp.show.tables import Table

pytestmark = pytest.mark.benchmarks

HOSTILE = "<b>*odd*_{name}_$x$"


def code_cells(name):
    return [cell for cell in notebooks.read(notebooks.path_of(name)).cells if cell.cell_type == "code"]


def evaluated(name, store, **given):
    return evaluate(name, (TINY | TINY_READINGS)[name] | {"store": store, "workers": 1} | given)


def page(evaluation):
    """What the page shows, by cell."""
    shown = evaluation.shown
    for cell, value in shown.items():
        assert not re.search(r"\b(nan|NaN|<NA>)\b", repr(value)), cell
    return shown


@pytest.mark.parametrize("name", TINY | TINY_READINGS)
def test_a_page_is_true_of_an_instance_that_no_paper_ran(name, tiny_store, tmp_path):
    (path := tmp_path / "odd.vrp").write_text(re.sub("NAME.*", f"NAME : {HOSTILE}", (INPUTS / "plain.vrp").read_text()))
    shown = page(evaluated(name, tiny_store, instances=str(path), runs=1))
    assert "departs from the book's protocol" in shown["answers"].markdown
    if name != "scale":
        assert (name in PAPERS) == ("come back? There is nothing to compare" in shown["answers"].markdown)
        assert not any("against the paper's" in repr(value) for cell, value in shown.items() if cell != "answers")
    for cell, value in shown.items():
        assert HOSTILE not in (value.markdown if isinstance(value, Text) else getattr(value, "_repr_html_", str)()), (
            cell
        )
        assert getattr(value, "_repr_png_", lambda: True)()


@pytest.mark.parametrize("name", PAPERS)
def test_one_run_on_one_of_the_papers_instances_decides_nothing(name, tiny_store):
    evaluation = evaluated(name, tiny_store, instances=PAPERS[name], runs=1)
    assert "come back? There are too few runs" in page(evaluation)["answers"].markdown
    main = evaluation.chapter.concluded.query("question in ['lead', 'idea']")
    assert set(main.verdict) <= {"too few runs", "no baseline", "no data"}


BUDGETS = {
    "sweep": {"population": 7, "iterations": 3},
    "dsaco": {"program_seconds": 0.3, "effort": None, "other_runs": 1},
    "bees": {"rounds": 170, "other_runs": 1},
    "dacs3": {"iterations": 17, "other_runs": 1},
    "e2aca": {"iterations_per_customer": 1, "other_runs": 1, "effort": 700},
}
ALGORITHM = {"sweep": "dsn", "dsaco": "dsaco", "bees": "r-abc-oc", "dacs3": "dacs3", "e2aca": "e2aca"}
FITTED = {"dacs3": {"q0": 0.002, "beta": 3.5, "rho": 0.3, "ants": None}}
ABOUT_OTHERS = r"\b([Pp]aper|book|authors|literal|printed|[Tt]hey|base)\b|: from "
NO_SETTING = (
    r"\$\$.*?\$\$|\b([Ss]teps?|[Ee]qs?\.|Figs?\.|Tables?|[Ss]ection|Algorithm) \(?[\d.]+(,| to| and)? ?\d*"
    r"|^\s*\d\. |[+−±][\d.]+"
)


def sentences(evaluation, name):
    """The page's prose and captions. A table whose heading says that its values are the paper's is passed over."""
    cells = notebooks.read(notebooks.path_of(name)).cells
    texts = [
        cell.source
        for cell in cells
        if cell.cell_type == "markdown" and not notebooks.tagged(cell, *evaluation.chapter.omitted_tags)
    ]
    for value in page(evaluation).values():
        tables = [value] if isinstance(value, Table) else getattr(value, "tables", ())
        texts += [value.markdown] if isinstance(value, Text) else [table.caption for table in tables]
    for text in texts:
        text = re.sub(r"(?s)<details.*?</details>|```.*?```", "", text)
        text = re.sub(r"(?m)^\|.*\| In the (paper|book).*\n(\|.*\n?)+", "", text)
        text = re.sub(NO_SETTING, "", text, flags=re.DOTALL | re.MULTILINE)
        yield from re.split(r"(?<=[.:?])\s+(?=[A-Z*])|\n\n", text)


@pytest.mark.parametrize("name", PAPERS)
def test_a_changed_page_does_not_give_a_value_of_the_book_as_its_own(name, tiny_store):
    defaults = cvrp.list_parameters(ALGORITHM[name]).default.drop(["population", "threads"], errors="ignore")
    defaults = dict(defaults) | FITTED.get(name, {})
    numbers = {key: value for key, value in defaults.items() if type(value) in (int, float) and value}
    settings = {key: value - 1 if type(value) is int else round(0.96 * value, 4) for key, value in numbers.items()}
    evaluation = evaluated(name, tiny_store, instances=PAPERS[name], runs=3, settings=settings, **BUDGETS[name])
    books = notebooks.parameters(name)
    old = {f"{value:,g}" for value in [*numbers.values(), *(books[key] for key in ["runs", *BUDGETS[name]])] if value}
    old -= {f"{value:,g}" for value in [3, *settings.values(), *BUDGETS[name].values()] if value}
    pattern = "|".join(rf"(?<![\w.,^/{{-]){re.escape(value)}(?![\w}}-]|[.,]\d| %)" for value in old)
    stale = [one for one in sentences(evaluation, name) if re.search(pattern, one) and not re.search(ABOUT_OTHERS, one)]
    assert not stale, "\n".join(stale)

    notice = page(evaluation)["answers"].markdown.replace("\\", "")
    assert all(f"- {key}: from {numbers[key]} to {value}\n" in notice for key, value in settings.items())
    assert "Against the book's setting" in notice


def test_a_shortened_method_meets_the_books_at_the_same_budget(tiny_store):
    given = {"instances": "CMT3", "runs": 1, "effort": None, "program_seconds": 6, "in_full": ["SACO"]}
    evaluation = evaluated("dsaco", tiny_store, settings={"beta": 3}, **given)
    runs = cvrp.load_runs(tiny_store).query("chapter == 'dsaco' and instance == 'CMT3'")
    assert "same budget" in evaluation.chapter.notice().markdown
    ours = runs[runs.method == "DSACO"]
    assert set(ours.iterations) == {2} and {its["beta"] for its in ours.parameters} >= {2, 3}


def test_a_change_is_measured_on_every_method_that_it_reaches_and_on_no_other(tiny_store):
    given = {"instances": "CMT3", "runs": 2, "unseen": ["A-n32-k5", "A-n33-k5"], "T0": 10}
    said = evaluated("dsaco", tiny_store, **given).shown["answers"].markdown
    reached = set(re.findall(r"(?m)^- (.*), in “(?:Table I|contest)”", said))
    assert reached == {"DSACO", "SACO", "only annealing", "all parts"}
    assert "- t0: from 5.0 to 10" in said and said.count("With the book's setting and this design") == 3

    said = evaluated("dacs3", tiny_store, instances="P-n101-k4", runs=15, beta=4).shown["answers"].markdown
    assert re.search(r"come back\? No.*Read literally.*does not use what you changed", said)


@pytest.mark.parametrize("name", PAPERS)
def test_the_book_has_the_runs_of_a_quick_design(name, tmp_path):
    assert not evaluate(name, {"quick": True, "store": str(tmp_path)}, Mode.PLAN).missing


@pytest.mark.parametrize("name", ["dacs3-readings", "e2aca-readings"])
def test_a_contest_runs_the_values_that_its_pilots_chose(name):
    (check,) = (cell for cell in code_cells(name) if cell.id.endswith("-check"))
    assert re.search(r" are the(se pilots')? best", check.outputs[0].data["text/markdown"])


def test_vary_draws_a_map_of_two_parameters(tmp_path):
    given = {"parameter": ["beta", "q0"], "values": [[2, 3], [0.1, 0.9]], "instances": "sample", "iterations": 2}
    shown = evaluate("vary", given | {"runs": 1, "store": str(tmp_path), "workers": 1}).shown
    (axes,) = next(value for value in shown.values() if hasattr(value, "drawn")).drawn.axes
    assert (axes.get_xlabel(), axes.get_ylabel(), len(axes.texts)) == ("beta", "q0", 4)


def test_another_seed_changes_no_number_of_runs(tiny_store):
    def counts(**given):
        labels = evaluated("dacs3", tiny_store, instances="P-n16-k8", iterations=1, **given).chapter.ledger.labels
        return sum(label.method == "DACS3, closest" for label in labels), len(labels)

    assert counts(seed=2, runs=5) == counts(runs=5) and counts(runs=5)[0] == 5 and counts(runs=6)[0] == 6


def test_an_edit_of_the_parameters_cell_is_noticed_once_it_is_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(project, "BOOK", shutil.copytree(project.BOOK, tmp_path / "book"))
    (path := notebooks.path_of("dacs3")).write_text(path.read_text().replace("other_runs = 3 ", "other_runs = 2 "))
    assert "other\\_runs: from 3 to 2" in evaluate("dacs3", {}, mode=Mode.PLAN).chapter.notice().markdown


def test_papermills_text_for_a_number_or_a_truth_is_understood(tiny_store):
    parameters = notebooks.parameters("bees") | {"store": tiny_store, "instances": "sample"}
    parameters |= {"fresh": "true", "rounds": "1e2", "settings": {"gamma": "1e-1"}}
    with new_session():
        assert cvrp.Chapter("bees", parameters).ledger.fresh is True
    assert (parameters["rounds"], parameters["settings"]) == (100, {"gamma": 0.1})


def test_a_challenger_alone_is_run_and_placed(tmp_path):
    (tmp_path / "mine.py").write_text("def solve(i, seed):\n    return [[c] for c in range(1, i.customers + 1)]\n")
    given = {"challengers": [f"{tmp_path}/mine.py:solve"], "store": str(tmp_path / "runs"), "workers": 1}
    shown = evaluate("scale", given).shown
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
