"""An IPython extension that leads a table's links to `lab_server`.

JupyterLab would drop the query of a relative link, and forbid the next click. The address names the store, so a saved
notebook's links still lead to the user's runs after a restart.
"""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

from cvrp.runs.ledger import session

COPIES = "cvrp-chapters"  # the folder of the user's copies
SERVER = "CVRP_LAB"  # the variable with the server's base address and its folder
BOOKS = "-"  # stands for the book's store


def redirect(data: dict[str, Any], base_url: str, stores: Mapping[str, str]) -> None:
    """In an output's data. Runs of a name that is not in `stores` are the book's."""

    def address(match: re.Match[str]) -> str:
        return f"{base_url}cvrp/{quote(stores.get(match[1], BOOKS), safe='')}/{match[0]}"

    for kind in data.keys() & {"text/html", "text/markdown", "text/plain"}:
        data[kind] = re.sub(r"""(?<=["(])runs/([\w-]+)/(?=[\w-]+\.html)""", address, data[kind])
        data[kind] = re.sub(r'(?<=href=")([\w-]+)\.html(?=")', r"\1.ipynb", data[kind])  # a chapter is its copy


def load_ipython_extension(shell: Any) -> None:
    base_url, root = json.loads(os.environ[SERVER])
    format_plainly = shell.display_formatter.format

    def format_with_links(*arguments: Any, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, metadata = format_plainly(*arguments, **options)
        stores = {name: Path(os.path.relpath(store, root)).as_posix() for name, store in session.stores.items()}
        redirect(data, base_url, stores)
        return data, metadata

    shell.display_formatter.format = format_with_links
