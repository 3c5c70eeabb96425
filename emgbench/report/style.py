"""One look for every plot."""

import io
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from emgbench.core.recording import Floats

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#6b7280"
OWN_COLOUR = COLOURS[1]
"""That of the user's models."""
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vPX<>*h"

_TAG = re.compile(r"(?:\n *)?<[^>]*>")

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],  # every label of an SVG repeats this list
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e5e7eb",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.4,
    "text.parse_math": False,  # a dollar sign in a user's label is text
    "axes.formatter.use_mathtext": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "emgbench",  # the same figure gives the same file
}


@dataclass(frozen=True)
class Margins:
    """The inches around a plot. The defaults have room for numbers and a label on each axis."""

    left: float = 0.68
    right: float = 0.15
    top: float = 0.1
    bottom: float = 0.5

    @classmethod
    def for_names(cls, names: Iterable[str], top: float = 0.1) -> "Margins":
        """Give margins with room for these names on the left, also in bold."""
        from matplotlib.font_manager import FontProperties
        from matplotlib.textpath import text_to_path

        font = FontProperties(family="DejaVu Sans", size=_SETTINGS["font.size"], weight="bold")
        # The reader's fonts draw the wide signs that ours lacks, about as wide as a W.
        plain = (re.sub(r"[^\x00-\u024f…]", "W", name) for name in names)
        sizes = (text_to_path.get_text_width_height_descent(name, font, False) for name in plain)
        return cls(left=0.15 + max(size[0] for size in sizes) / 72, top=top)


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    width: float = 4.6,
    height: float = 3.2,
    margins: Margins | None = None,
    **options: Any,
) -> tuple["Figure", Any]:
    """A figure and its axes, as from `pyplot.subplots`, without pyplot or a screen.

    Sizes are in inches. Up to 5 wide fits a phone, and two sit side by side on a desk. Without
    `margins`, they are fitted to the labels, which doubles the time of drawing.
    """
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    # For good and not in a context, since callers add their text after this returns.
    matplotlib.rcParams.update({**_SETTINGS, "axes.prop_cycle": cycler(color=COLOURS)})
    figure = Figure(figsize=(width, height), layout=None if margins else "constrained")
    if margins:
        across = {"left": margins.left / width, "right": 1 - margins.right / width}
        figure.subplots_adjust(
            bottom=margins.bottom / height, top=1 - margins.top / height, **across
        )
    return figure, figure.subplots(rows, columns, **options)


def series_style(number: int, *, marker: bool = False) -> dict[str, Any]:
    """Arguments of `plot` for the n-th series, which then differs by more than colour."""
    style = {"color": COLOURS[number % len(COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}
    return (
        {**style, "marker": _MARKERS[number % len(_MARKERS)], "markersize": 4} if marker else style
    )


def mark_own_labels(labels: Iterable[Any], is_own: Iterable[bool]) -> None:
    """Make those labels of an axis or a legend stand out that name the user's models."""
    for label, own in zip(labels, is_own, strict=True):
        if own:
            label.set(color=OWN_COLOUR, fontweight="bold")


def outline(samples: "Floats", points: int) -> tuple[np.ndarray, "Floats"]:
    """Give the places and the extremes of a trace's stretches, so that a plot loses no peak."""
    stretch = len(samples) // points
    if stretch < 3:
        return np.arange(len(samples)), samples
    starts = np.arange(0, len(samples), stretch)
    extremes = [reduce.reduceat(samples, starts) for reduce in (np.minimum, np.maximum)]
    return np.repeat(starts, 2), np.column_stack(extremes).ravel()


def to_svg(figure: "Figure") -> str:
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.ticker import FuncFormatter, NullFormatter

    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if type(axis.get_major_formatter()).__name__.startswith("LogFormatter"):  # writes TeX
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        if type(axis.get_minor_formatter()).__name__.startswith("LogFormatter"):
            axis.set_minor_formatter(NullFormatter())
    text = io.StringIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the reader's fonts draw the text
        figure.set_dpi(130)  # of the parts that are drawn as pixels
        # `savefig` would draw the figure twice.
        FigureCanvasSVG(figure).print_svg(text, metadata={"Date": None, "Creator": None})
    return _TAG.sub(_shortened, text.getvalue())


def marked_simulated(svg: str) -> str:
    """Add a line under a plot from `to_svg`, which says that it is simulated."""
    size = re.search(r'height="([\d.]+)pt" viewBox="0 0 ([\d.]+) [\d.]+"', svg)
    assert size is not None
    width, top = float(size[2]), float(size[1])
    taller = f'height="{top + 10:g}pt" viewBox="0 0 {width:g} {top + 10:g}"'
    line = (
        f'<rect y="{top:g}" width="{width:g}" height="10" fill="white"/>\n'
        f'<text x="{width - 2:g}" y="{top + 7:g}" text-anchor="end" font-size="7" '
        'font-family="sans-serif">SIMULATED</text>\n'
    )
    return svg.replace(size[0], taller, 1).replace("</svg>", f"{line}</svg>")


def _shortened(tag: re.Match[str]) -> str:
    """Shorten an SVG tag: drop digits past a thousandth of a point, unused names and indentation.

    Text is outside the tags, and stays as it is.
    """
    short = re.sub(r"(?<=\d\.\d{3})\d+", "", tag[0]) if "scale(" not in tag[0] else tag[0]
    return re.sub(r"\s*\n\s*", "\n", re.sub(r'(?<=<g) id="[^"]*"', "", short))
