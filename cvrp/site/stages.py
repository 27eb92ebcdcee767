"""What is done in the kernel before and after a page's own cells. `Kernel.call` names these functions."""

import atexit
import contextlib
import pickle
import sys
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
from IPython.core.interactiveshell import InteractiveShell

from cvrp import project
from cvrp.algorithms import code
from cvrp.chapter import answers, notebooks
from cvrp.model.errors import InputError
from cvrp.runs import pricing
from cvrp.runs.ledger import Mode, session
from cvrp.site import costs, run_pages
from cvrp.site.edition import edition
from cvrp.site.evaluation import Evaluation, in_session
from cvrp.site.page import Outcome, Page

_prices: dict[str, pricing.Price] = {}  # of the pages that the user has agreed to
_open_page = contextlib.ExitStack()


def start() -> None:
    sys.stdin, sys.stderr = sys.__stdin__, sys.__stderr__  # the terminal's, for progress and questions
    atexit.register(_open_page.close)  # after Ctrl-C a page is still open
    plt.get_backend()  # it sets a style when it is first loaded, which must outlast the first page


def serve(message: str) -> None:
    stage, arguments = pickle.loads(Path(message).read_bytes())
    try:
        answer = globals()[stage](*arguments)
    except (InputError, OSError, MemoryError) as error:
        answer = error
    Path(message).write_bytes(pickle.dumps(answer))


def refuse_edited_engines() -> None:
    if code.edited():
        raise InputError(code.advice())


def agree(pages: list[Page], always: bool = False) -> bool:
    """Price the book's pages as a whole, if they may lack runs. In any other, each experiment says its own price."""
    priced = [page for page in pages if page.is_books and (always or costs.may_lack_runs(page))]
    _prices.update({page.name: costs.price_of(page) for page in priced})
    return not priced or pricing.agreed(list(_prices.values()), costs.advice(priced[0]))


def begin(page: Page, mode: Mode) -> None:
    InteractiveShell.instance().reset()
    _open_page.enter_context(in_session(page, mode))
    _open_page.enter_context(mpl.rc_context())
    if (price := _prices.pop(page.name, None)) and price.seconds:
        session.progress = _open_page.enter_context(contextlib.closing(costs.Progress(price)))


def end(page: Page, html: Path | None, links: set[str], results: Path | None = None) -> Outcome:
    """Save the page's labels and conclusions. Into `html` go its pages of runs, and the book's that it links to."""
    with _open_page:
        done = Evaluation.of(InteractiveShell.instance().user_ns, [])
        ledger, chapter = done.session.ledger, done.chapter
        assert ledger is not None
        done.save(ledger.store)
    if html:
        for name, store in done.session.stores.items():
            audited = results if store == ledger.store else store  # an experiment may name a store of its own
            run_pages.write(store, name, html / "book" / "runs" / name, True, audited, page.name)
        for name in set(notebooks.chapters()) - done.session.stores.keys():
            if its := [link for link in links if link.startswith(f"runs/{name}/")]:
                run_pages.write(project.RUNS, name, html / "book" / "runs" / name, False, back=page.name, links=its)
    made_with = edition(page) if results and page.is_books else ""
    if chapter is None:
        return Outcome(made_with, ledger.relabelled)
    for note in (note for instance in chapter.instances for note in instance.notes):
        print(note, file=sys.stderr)
    summary = [f"{chapter.name}: {chapter.quick_limits}"] * bool(chapter.quick_limits)
    if chapter.concluded is not None and "words" in chapter.concluded:  # which earlier releases' notebooks lack
        summary += answers.as_lines(chapter.concluded)
    summary += [_plain(chapter.effect_of_change.markdown)] * bool(chapter.effect_of_change.markdown)
    return Outcome(made_with, ledger.relabelled, chapter.omitted_tags, "\n".join(summary))


def _plain(markdown: str) -> str:
    return " ".join(markdown.replace("**", "").replace("\\", "").split())
