"""JupyterLab on the user's own folder, with copies of the chapters."""

import json
import os
import re
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path

import nbformat
from pybtex.database import parse_file

from cvrp import project
from cvrp.chapter import notebooks
from cvrp.model.errors import InputError
from cvrp.site import lab_links

_ANSWERS = "The answers are computed further down in this notebook. To change a value, edit the first code cell."
_BOOKS = "*About the book's own results, whatever you have changed:*\n\n"


def open_lab(arguments: list[str]) -> None:
    if not find_spec("jupyterlab"):
        raise InputError("JupyterLab is not installed; it comes with the optional extra 'lab'")
    from jupyterlab.labapp import LabApp

    from cvrp.site.lab_server import RunPages

    first_page = f"--LabApp.default_url=/lab/tree/{lab_links.COPIES}/index.ipynb"
    server = LabApp.initialize_server(argv=[first_page, *arguments])
    if hasattr(os, "geteuid") and os.geteuid() == 0 and not server.allow_root:
        raise InputError("JupyterLab does not run as root unless it is told to: cvrp lab -- --allow-root")
    copy_chapters(Path(server.root_dir) / lab_links.COPIES, server.base_url)
    os.environ[lab_links.SERVER] = json.dumps([server.base_url, server.root_dir])
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])  # for its terminals
    if terminals := server.web_app.settings.get("terminal_manager"):
        terminals.shell_command = [word for word in terminals.shell_command if word != "-l"]  # a login resets PATH
    with tempfile.TemporaryDirectory() as scratch:
        # Its kernels are this interpreter, and their links lead to our server.
        command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        kernel = {"argv": [*command, f"--ext={lab_links.__name__}"], "display_name": "Python 3", "language": "python"}
        (Path(scratch) / "python3").mkdir()
        (Path(scratch) / "python3" / "kernel.json").write_text(json.dumps(kernel))
        server.kernel_spec_manager.kernel_dirs.insert(0, scratch)
        route = re.escape(server.base_url) + r"cvrp/([^/]+)/(?:runs/([\w-]+)/)?([\w-]+)\.html"
        server.web_app.add_handlers(".*$", [(route, RunPages, {"scratch": Path(scratch)})])
        server.start()


def copy_chapters(folder: Path, base_url: str) -> None:
    """A copy that is there already is never touched."""
    (folder / "cvrp-results" / "runs").mkdir(parents=True, exist_ok=True)  # so that every chapter saves its labels
    bibliography = parse_file(project.BOOK / "references.bib").entries

    def cited(match: re.Match[str]) -> str:
        works = []
        for entry in (bibliography[key.strip()] for key in match[2].split(",")):
            names = [" ".join(person.last_names) for people in entry.persons.values() for person in people]
            authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
            works.append(re.sub(r"\\.|[{}]", "", f"{authors} ({entry.fields.get('year', 'no year')})"))
        return "; ".join(works) if match[1] == "t" else f"[{'; '.join(works)}]"

    def plain(markdown: str) -> str:
        """Without what only the book's HTML understands."""
        return re.sub(r"(?m)^\([\w-]+\)=\n", "", re.sub(r"\{cite:([pt])\}`([^`]+)`", cited, markdown))

    for path in project.BOOK.glob("*.md"):
        if not (folder / path.name).exists():
            (folder / path.name).write_text(plain(path.read_text(encoding="utf-8")), encoding="utf-8")
    for path in map(notebooks.path_of, notebooks.names()):
        if (folder / path.name).exists():
            continue
        notebook = notebooks.read(path)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = _ANSWERS if notebooks.tagged(cell, "answers-here") else plain(cell.source)
                cell.source = _BOOKS * notebooks.tagged(cell, "book-only") + cell.source
            for output in cell.get("outputs", ()):
                lab_links.redirect(output.get("data", {}), base_url, {})
        nbformat.write(notebook, folder / path.name)
    print(f"Your copies of the chapters are in {folder}; delete one to get it anew.", file=sys.stderr)
