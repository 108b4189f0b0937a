"""LaTeX as MathML, which browsers draw themselves, so that equations need no script and no network."""

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

_LOGGER = logging.getLogger(__name__)


def _mathml(node: nodes.Element, display: str) -> str:
    # The converter knows `align*`, but not its twin `aligned`, which code hosts need.
    mathml = convert(node.astext().replace("{aligned}", "{align*}"), display=display)
    if ">\\" in mathml:  # It passes on a command that it does not know as text.
        _LOGGER.warning("unknown LaTeX command in %s", node.astext(), location=node)
    return mathml


def visit_inline(translator: HTML5Translator, node: nodes.math) -> None:
    """Write an equation within a line."""
    translator.body.append(_mathml(node, "inline"))
    raise nodes.SkipNode


def visit_block(translator: HTML5Translator, node: nodes.math_block) -> None:
    """Write an equation on a line of its own."""
    translator.body.append(f'<div class="math">{_mathml(node, "block")}</div>')
    raise nodes.SkipNode
