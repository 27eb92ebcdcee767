"""Tables and figures as they go into a manuscript."""

import io
import re

import pandas as pd
import pytest
import yaml
from helpers import ROOT
from matplotlib.figure import Figure

import cvrp
from cvrp import show


def effect(*gaps):
    runs = pd.DataFrame({"method": ["new"] * len(gaps) + ["old"] * 3, "gap": [*gaps, 3.0, 3.1, 3.2]})
    return cvrp.effect(runs.assign(instance="a", feasible=True), "new", "old")


def test_a_csv_holds_an_interval_as_two_numbers():
    found = {"clear": effect(1.0, 1.2, 1.4), "unclear": effect(2.0, 3.0, 4.0), "single": effect(1.0)}
    text = show.estimates(found, "Effects").csv()
    rows = pd.read_csv(io.StringIO(text), index_col=0)
    assert text.isascii()
    for end in ("low", "high"):
        expected = [getattr(one, end) for one in found.values()]
        assert rows[f"95 % interval, {end}"].tolist() == pytest.approx(expected, abs=0.005, nan_ok=True)
    assert '"95 % interval, low"' in show.estimates({"single": found["single"]}, "Effects").csv()


def test_latex_has_names_escaped_and_signs_as_commands():
    columns = pd.MultiIndex.from_tuples([("A & B", "Δ %"), ("A & B", "±")])
    frame = pd.DataFrame([[-1.5, "−1 to 2"], [2, ""]], ["Golden_1", r"[1] \x{"], columns)
    latex = (table := show.table(frame, "50 % of #1")).to_latex()
    assert latex.isascii() and r"\caption{50 \% of \#1}" in latex
    assert latex.split("\\toprule\n")[1].split("\n\\bottomrule")[0].splitlines() == [
        r" & \multicolumn{2}{c}{A \& B} \\",
        r" & \ensuremath{\Delta} \% & \ensuremath{\pm} \\",
        r"\midrule",
        r"Golden\_1 & \ensuremath{-}1.50 & \ensuremath{-}1 to 2 \\",
        r"{[1] {\textbackslash}x\{} & 2.00 &  \\",
    ]
    assert show.stack(table, table).to_latex().count(latex) == 2


@pytest.mark.parametrize(
    ("name", "written"),
    [("GA|LS", r"GA{\textbar}LS"), ("hgs --fast", "hgs -{}-fast"), ("a''", "a'{}'"), ("Рой", "Рой")],
)
def test_latex_does_not_change_a_name(name, written):
    assert f"\n{written} & 1.00" in show.table(pd.DataFrame({"gap": [1.0]}, [name]), "Gaps").to_latex()


def test_a_csv_does_not_change_a_name_or_let_it_run():
    frame = pd.DataFrame({"=B1": ["x − y", "@x"], "gap": ["−1.5", "2"]}, ["ACS−LS", "--fast"])
    assert show.table(frame, "Gaps").csv() == ",'=B1,gap\nACS−LS,x − y,-1.5\n'--fast,'@x,2\n"


@pytest.mark.parametrize(
    ("rows", "cell", "kind"), [(30, 1, "table"), (100, 1, "longtable"), (9, "so " * 50, "longtable")]
)
def test_a_table_that_may_not_fit_on_a_page_can_break(rows, cell, kind):
    latex = show.table(pd.DataFrame({"gap": cell}, [f"X-{row}" for row in range(rows)]), "Gaps").to_latex("tab:gaps")
    assert rf"\begin{{{kind}}}" in latex and latex.count("\nX-") == rows
    assert latex.count(r"\caption{Gaps}\label{tab:gaps}") == 1


def test_each_table_of_a_stack_has_its_own_label():
    table = show.table(pd.DataFrame({"gap": [1]}), "Gaps")
    assert re.findall(r"\\label{(.*)}", show.stack(table, table).to_latex(label="gaps")) == ["gaps-1", "gaps-2"]
    with pytest.raises(cvrp.InputError, match="label cannot hold"):
        table.to_latex("50%")


COSTS = pd.DataFrame({"n": [1, 2], "GA": [5.0, 8.0], "SA": [6.0, 7.0]}, ["a", "b"])


def test_chosen_cells_are_bold():
    methods = COSTS.loc[["b", "a"], ["SA", "GA"]]
    table = show.table(COSTS, "Costs", bold=methods.eq(methods.min(axis=1), axis=0))
    assert re.findall("<b>(.*?)</b>", table._repr_html_()) == ["5.00", "7.00"]
    assert re.findall(r"\\textbf{(.*?)}", table.to_latex()) == ["5.00", "7.00"]
    assert table.csv() == show.table(COSTS, "Costs").csv()


@pytest.mark.parametrize(("bold", "cause"), [(COSTS, "True and False"), (COSTS.T > 5, "the table lacks: 'n', 'GA'")])
def test_bold_must_fit_its_table(bold, cause):
    with pytest.raises(cvrp.InputError, match=cause):
        show.table(COSTS, "Costs", bold=bold)


def test_a_pdf_has_no_type_3_font(tmp_path):
    drawn = Figure()
    drawn.subplots().set_xlabel("Δ (%)")
    show.figure(drawn, "empty axes").save(path := tmp_path / "figure.pdf")
    assert b"/FontFile2" in path.read_bytes() and b"/Type3" not in path.read_bytes()


def test_the_book_and_its_citation_file_agree():
    entry = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    cited = f"{entry['authors'][0]['name']}. *{entry['title']}*. Version {entry['version']}."
    assert cited in (ROOT / "book" / "bibliography.md").read_text(encoding="utf-8")
