"""The Sphinx extension that joins this folder's parts to the build."""

import shutil
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

from docs.tools.pages import GENERATED, INDEX, PAGES
from docs.tools.site import docstrings, equations, gallery, navigation, reference

_EARLY = 5  # Before Sphinx-Gallery looks for its scripts, and before numpydoc reads a docstring.


def _write_generated_pages(app: Sphinx, config: Config) -> None:
    """Start from an empty folder, so that no page outlives its name and every example runs on today's code."""
    if GENERATED.exists():
        shutil.rmtree(GENERATED)
    for part in (navigation, reference, gallery):
        for path, text in part.generated_pages().items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")


def _adapt_page(app: Sphinx, docname: str, source: list[str]) -> None:
    page = Path(app.env.doc2path(docname))
    if page in PAGES:
        source[0] = navigation.for_site(source[0], page, page)
    if page == INDEX:
        source[0] += navigation.top_bar()


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the hooks."""
    app.connect("config-inited", _write_generated_pages, priority=_EARLY)
    app.connect("source-read", _adapt_page)
    app.connect("autodoc-process-docstring", docstrings.add_returned_type, priority=_EARLY)
    app.connect("autodoc-process-signature", docstrings.public_signature, priority=_EARLY)
    app.connect("doctree-read", docstrings.link_names)
    app.add_html_math_renderer("mathml", (equations.visit_inline, None), (equations.visit_block, None))
    return {"parallel_read_safe": True}
