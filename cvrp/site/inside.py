"""What is done inside a page's kernel, before its first cell and after its last."""

import atexit
import json
import logging
import os
import sys
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from IPython.display import publish_display_data

from cvrp.chapter import notebooks
from cvrp.collector import collect_seldom
from cvrp.runs.labels import labels_path, labels_text
from cvrp.runs.ledger import Ledger, Mode, session


def begin(name: str, path: str, where: dict[str, Any], mode: str) -> None:
    collect_seldom()
    atexit.register(_shut_down_quietly)
    sys.stdin, sys.stderr = sys.__stdin__, sys.__stderr__  # the terminal's, for progress and questions
    session.mode, session.page, session.ledger = Mode[mode], Path(path), Ledger(name, **where)
    if session.page != notebooks.path_of(session.page.stem):
        sys.path.append(os.getcwd())  # a user's notebook may import the files beside it, which must not hide a library
    if session.mode is Mode.RUN:
        session.ledger.store.mkdir(parents=True, exist_ok=True)  # so that labels and conclusions are saved


def _shut_down_quietly() -> None:
    """ipykernel would close its sockets while its control thread still answers, and leaves that task pending."""
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)
    for thread in threading.enumerate():
        if thread.name == "Control":
            thread.join(timeout=1)


def end(html: str | None, results: str | None, variables: Mapping[str, Any]) -> None:
    """Write the pages of runs into `html`, and give the fields of `execution.Executed`."""
    from cvrp.chapter.chapter import Chapter
    from cvrp.runs import pricing
    from cvrp.site import run_pages
    from cvrp.site.edition import edition

    ledger, page = session.ledger, session.page
    assert ledger is not None and page is not None
    said: dict[str, Any] = {"stores": list(session.stores), "files": {}}
    if session.mode is Mode.PLAN:
        said["price"] = pricing.price_of(session.missing.values(), ledger)
    if ledger.labels:
        said["files"][labels_path(ledger.store, ledger.name).name] = labels_text(ledger.labels)
    if chapter := next((value for value in variables.values() if isinstance(value, Chapter)), None):
        said["files"] |= {path.name: text for path, text in chapter._files().items()}
        said |= {"omitted_tags": chapter.omitted_tags, "summary": chapter.summary()}
        for note in (note for instance in chapter.instances for note in instance.notes):
            print(note, file=sys.stderr)
    if results and page == notebooks.path_of(ledger.name):
        said["edition"] = edition(ledger.name)
    for name, store in session.stores.items() if html else ():
        audited = results and Path(results) if store == ledger.store else store  # an experiment may name its own store
        run_pages.write(store, name, Path(html or "", "book", "runs", name), True, audited or None, ledger.name)
    # Not printed: nbclient takes minutes to search so long a line for carriage returns.
    publish_display_data({"text/plain": json.dumps(said)})
