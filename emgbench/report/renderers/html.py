"""A document as one HTML file that works offline."""

import base64
from collections.abc import Callable, Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined

from emgbench.core.text import file_name
from emgbench.core.version import __version__
from emgbench.report.document import DISCLAIMER, SIMULATED_BANNER, Document, Figure
from emgbench.report.renderers.latex import to_latex

# A longer table fits no paper, and would double the size of the page.
_MOST_LATEX_ROWS = 100


def templates(svg_of: Callable[[Figure], str]) -> Environment:
    """Build the Jinja environment for our templates.

    A figure's SVG goes into an image, where no script can run.
    """
    environment = Environment(
        loader=PackageLoader("emgbench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        kind=lambda block: type(block).__name__,
        latex=to_latex,
        file_name=file_name,
        image=lambda figure: base64.b64encode(svg_of(figure).encode()).decode(),
    )
    return environment


def to_html(document: Document, drawings: Mapping[Figure, str]) -> str:
    """Render a document as one HTML page. `drawings` has each figure's SVG."""
    environment = templates(drawings.__getitem__)
    return environment.get_template("page.html").render(
        document=document,
        banner=SIMULATED_BANNER,
        disclaimer=DISCLAIMER,
        version=__version__,
        most_latex_rows=_MOST_LATEX_ROWS,
    )
