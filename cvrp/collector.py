"""Python's garbage collector, for the processes that are ours alone."""

import atexit
import gc


def collect_seldom() -> None:
    """Its frequent searches take a fifth of the time of imports, and its last one delays the exit."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
