"""The one look that all figures share."""

import base64
import gzip
import io
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

# Okabe and Ito's palette for colour-blind readers. Markers repeat the distinction.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C8C8C")
MARKERS = "os^DvP*X<>h"
WIDTH = 7.5  # inches
NARROW = 4.7  # as much as a phone shows at once
VECTOR = "svgz"  # in a PNG output's metadata: the same figure as SVG, gzipped and in base 64

STYLE: Any = {
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",  # opaque, so that figures read on dark pages too
    "figure.figsize": (WIDTH, 3.6),
    "font.size": 10,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # TrueType: publishers refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.fonttype": "path",  # looks the same where the font is missing
    "svg.hashsalt": "cvrp",  # or the ids in an SVG are random
    "text.parse_math": False,  # a $ in a user's name stays a $
    "text.usetex": False,  # whatever a matplotlibrc says: LaTeX may be missing, and would choke on names
    "axes.formatter.use_mathtext": False,  # such ticks would show their $
}


def use_style() -> None:
    """Give all later matplotlib figures the book's look."""
    import matplotlib.pyplot as plt

    plt.get_backend()  # a notebook's backend sets its own style when it is first loaded
    mpl.rcParams.update(STYLE)


def colour(index: int) -> str:
    """One of eight colours that colour-blind readers can tell apart."""
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    """The marker that goes with `colour(index)`."""
    return MARKERS[index % len(MARKERS)]


def legend(drawn: Figure, columns: int = 4) -> None:
    """One legend under all of a figure's panels, with each label once."""
    entries: dict[str, Any] = {}
    for axes in drawn.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        drawn.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=min(len(entries), columns))


@dataclass(frozen=True)
class Picture:
    description: str
    drawn: Figure

    def save(self, target: Any, kind: str | None = None) -> None:
        with mpl.rc_context(STYLE):
            self.drawn.savefig(target, format=kind, dpi=120)

    def _repr_png_(self) -> tuple[bytes, dict[str, str]]:
        """The SVG travels as metadata. As an output, nbval would compare it, and it differs between machines."""
        with mpl.rc_context(STYLE | {"figure.constrained_layout.use": False}):
            if layout := self.drawn.get_layout_engine():
                layout.execute(self.drawn)  # once for both files, and without the trial drawing that saving adds
            self.drawn.set_layout_engine(None)
            self.drawn.savefig(png := io.BytesIO(), format="png", dpi=120)
            self.drawn.savefig(svg := io.BytesIO(), format="svg", dpi=300, metadata={"Date": None})
        self.drawn.set_layout_engine(layout)
        return png.getvalue(), {VECTOR: base64.b64encode(gzip.compress(svg.getvalue(), mtime=0)).decode()}

    def __repr__(self) -> str:
        return f"Figure: {self.description}"


def figure(drawn: Figure, description: str) -> Picture:
    """A finished matplotlib figure as a cell's output. The description is its text for those who cannot see it.

    The result's `save("figure.pdf")` writes it for a manuscript, with TrueType fonts.
    """
    import matplotlib.pyplot as plt

    plt.close(drawn)  # or the notebook would show it twice
    return Picture(description, drawn)
