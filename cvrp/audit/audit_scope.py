"""What an audit covers: its pages, where their runs lie, and which of those it may replay."""

from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode

from cvrp import project
from cvrp.chapter import notebooks
from cvrp.model.errors import InputError, unknown
from cvrp.runs import store
from cvrp.runs.labels import Label
from cvrp.runs.records import Record
from cvrp.show.links import shown_at
from cvrp.site.edition import edition
from cvrp.site.page import Page, saved_parameters


@dataclass(frozen=True)
class Scope:
    """What to audit, and which of its runs may be replayed."""

    runs: Path | None = None
    chapter: str | None = None
    instance: str | None = None
    variant: str | None = None
    max_seconds: float | None = None
    execute: bool = False  # also notebooks that are not the book's
    link: str = ""  # the address of a page of runs, or its query


@dataclass(frozen=True)
class Audited:
    name: str
    store: Path
    is_users: bool = False
    notebook: NotebookNode | None = None  # as it was saved; None where there are only runs to check
    source: Page | None = None  # what must give that notebook's outputs

    @property
    def derived(self) -> Path:
        """The folder of its labels and conclusions. A copy of the book's runs need not have them."""
        return self.store if self.is_users else project.RUNS


def pages_of(scope: Scope) -> list[Audited]:
    """A user's results are held against their own notebooks, and a copy of the book's runs against the book."""
    given = (scope.runs or project.RUNS).resolve()
    if not given.is_dir():
        raise InputError(f"{scope.runs} is not a folder")
    folder = given / "runs" if (given / "runs").is_dir() else given
    pages = _users_pages(given, folder, scope.execute) if scope.runs else {}
    if not pages:
        pages = {name: books_page(name, folder) for name in notebooks.chapters()}
        strays = [path.stem for path in store.files_in(folder, "") if path.stem not in pages]
        pages |= {name: Audited(name, folder) for name in strays}
    if scope.chapter is None:
        apart = [] if scope.runs else [path for path in store.book_files("") if path.parent != project.RUNS]
        return [*pages.values(), *(Audited(path.name.partition(".")[0], path.parent, is_users=True) for path in apart)]
    if scope.chapter not in pages:
        raise unknown("chapter", scope.chapter, pages)
    return [pages[scope.chapter]]


def books_page(name: str, folder: Path) -> Audited:
    path = notebooks.path_of(name)
    return Audited(name, folder, False, notebooks.read(path), Page(path, {"store": str(folder)}))


def _users_pages(given: Path, folder: Path, execute: bool) -> dict[str, Audited]:
    pages = {}
    for path in sorted([*(given.parent.glob("*.ipynb") if given == folder else ()), *given.glob("*.ipynb")]):
        # Beside a saved page is the folder of its HTML.
        may_be_page = path.stem in notebooks.chapters() or path.with_suffix("").is_dir()
        if may_be_page and "cvrp" in (notebook := notebooks.read(path)).metadata:
            pages[path.stem] = _users_page(path, notebook, execute)
    stored = {path.stem for path in store.files_in(folder, "")}
    if pages or folder != given or not stored <= set(notebooks.chapters()):
        for place in dict.fromkeys([folder, *(page.store for page in pages.values())]):
            # An experiment that borrows all its runs leaves only labels.
            for path in [*store.files_in(place, ""), *sorted(place.glob("*.labels.csv"))]:
                name = path.name.removesuffix(".jsonl").removesuffix(".labels.csv")
                pages.setdefault(name, Audited(name, place, True))
    return pages


def _users_page(path: Path, notebook: NotebookNode, execute: bool) -> Audited:
    name, made = path.stem, notebook.metadata["cvrp"]
    origin, place = (path.parent / made.get("folder", ".")).resolve(), Path(made["parameters"]["store"])
    folder = path.parent / "runs" if place.name == "runs" else origin / place
    is_own = made.get("own", False)
    cells = path if is_own else notebooks.path_of(name)
    given = {} if is_own else saved_parameters(notebook, path)
    source = Page(cells, given | {"store": str(folder)}, origin if origin.is_dir() else Path.cwd())
    if is_own and not execute:
        print(f"{path} has code of its own. Its runs and labels are re-checked; to recompute its page, add --execute.")
    elif is_own or (cells.is_file() and made.get("edition") == edition(name)):
        return Audited(name, folder, True, notebook, source)
    else:
        print(
            f"{path} was made with another version of this chapter. Its stored runs are re-checked, but the page "
            "is not, and runs of another revision of an algorithm are not replayed. Reproduce it to renew it."
        )
    return Audited(name, folder, True)


def chosen(labels: list[Label], records: dict[str, Record], scope: Scope) -> set[str]:
    """Results from before runs had labels can be chosen by instance only."""
    if not (scope.variant or scope.link) or not labels:
        return {run_id for run_id, record in records.items() if scope.instance in (None, record.run.instance)}
    named = [one for one in labels if scope.variant in (None, one.variant) and scope.instance in (None, one.instance)]
    return {label.id for label in shown_at(scope.link, named)} & records.keys()
