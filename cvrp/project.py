"""Where the book's sources and data are: in a clone, or inside an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent

IS_CLONE = not (PACKAGE / "_project").is_dir()
ROOT = PACKAGE.parent if IS_CLONE else PACKAGE / "_project"
BOOK = ROOT / "book"
PLAIN = BOOK / "plain"
RUNS = ROOT / "data" / "runs"
QUICK = RUNS / "quick"  # those of the quick designs
RETIRED = RUNS / "retired"  # runs of released books that no page uses any more
PUBLISHED = ROOT / "data" / "published"
MEASURED = ROOT / "data" / "measured"


def engine_sources() -> dict[str, bytes]:
    """The files that the algorithms stand on, by their place in the package."""
    paths = [path for folder in ("algorithms", "kernels", "model") for path in (PACKAGE / folder).rglob("*.py")]
    return {path.relative_to(PACKAGE).as_posix(): path.read_bytes() for path in sorted(paths) if path.is_file()}


LOADED_SOURCES = engine_sources()  # `import cvrp` reads them, before any of them is loaded
