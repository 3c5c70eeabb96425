"""A document in a Jupyter cell: plain HTML with no script, and no style that reaches outside."""

from emgbench.report.document import SIMULATED_BANNER, Document
from emgbench.report.renderers.html import templates
from emgbench.report.style import to_svg


def to_notebook(document: Document) -> str:
    """Render a document as the HTML that a result gives as its `_repr_html_`."""
    template = templates(lambda block: to_svg(block.figure)).get_template("notebook.html")
    return template.render(document=document, banner=SIMULATED_BANNER)


Document._repr_html_ = to_notebook
