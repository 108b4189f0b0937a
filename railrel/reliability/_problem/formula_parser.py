"""Reads the text of a formula through a whitelist of words and syntax. The text is never run as code.

There are three steps. The text is split into tokens, and any that is not known is refused. Python's parser makes a
syntax tree of the tokens. `_Builder` turns the kinds of syntax that it knows into nodes, and refuses all others.
"""

import ast
import functools
import itertools
import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from railrel._core import checks
from railrel.errors import InputError
from railrel.reliability._problem.formula import Formula, Node
from railrel.reliability._problem.operations import FUNCTIONS, OPERATIONS, SWITCHES

# These bound the time, memory and recursion that a formula can ask for.
MAX_LENGTH = 50_000
MAX_NESTING = 50
MAX_TERMS = 1000
MAX_EXPONENT = 1000

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+) (?:[eE][-+]?[0-9]+)? )
      | (?P<word> [^\W\d]\w* ) (?P<called> (?=\s*\() )?  # "called" matches, empty, if a bracket follows
      | (?P<sign> \*\* | <= | >= | [-+*/^(),<>&|~] )
      | (?P<other> \S )
    )""",
    re.VERBOSE,
)
_ALIASES = {"ln": "log", "abs": "Abs", "min": "Min", "max": "Max"} | {
    f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
}
_CALLABLE = (*FUNCTIONS, *SWITCHES)
_LOGIC_WORDS = ("and", "or", "not", "True")
_ARITHMETIC: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_LOGIC: dict[type, str] = {ast.BitAnd: "and", ast.And: "and", ast.BitOr: "or", ast.Or: "or"}
_TOO_DEEP = (
    f"limit_state is nested more than {MAX_NESTING} deep, or has more than {MAX_TERMS} terms in a row; "
    "write it as a Python function"
)


def is_sympy_expression(value: object) -> bool:
    """Whether ``value`` is an expression of SymPy, found without importing it."""
    libraries = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return "sympy" in libraries and hasattr(value, "xreplace")


def sympy_text(expression: Any, names: Collection[str]) -> str:
    """A SymPy expression as a formula, in which its constants cannot be taken for the user's variables."""
    import sympy

    if expression.has(sympy.I):
        raise InputError("limit_state holds SymPy's imaginary unit; for a variable named I, use sympy.Symbol('I')")
    constants = expression.atoms(sympy.NumberSymbol)
    if "pi" not in names:
        constants -= {sympy.pi}  # A formula knows it by name.
    return str(expression.xreplace({constant: constant.evalf(17) for constant in constants}))


@functools.lru_cache(maxsize=64)
def parse(text: str, names: tuple[str, ...]) -> Formula:
    """The formula that ``text`` states, in the variables ``names``."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"limit_state has {len(text):,} characters, and the limit is {MAX_LENGTH:,}; write it as a Python function"
        )
    # Python's parser sees placeholders, so that even ``lambda`` can be a variable.
    placeholders = {name: f"v{index}" for index, name in enumerate(names)}
    source = _checked_source(text.strip(), placeholders)
    try:
        tree = ast.parse(source, mode="eval")
    except SyntaxError:
        raise InputError(
            f"limit_state {checks.shown(text)} is not a complete formula. Check its brackets, and write products with *"
        ) from None
    except (RecursionError, MemoryError):
        raise InputError(_TOO_DEEP) from None
    builder = _Builder(placeholders)
    builder.expression(tree.body, depth=0)
    return Formula(tuple(builder.nodes))


def _checked_source(text: str, placeholders: Mapping[str, str]) -> str:
    """The formula in Python's syntax, put together from known tokens alone."""
    tokens = []
    open_brackets = 0
    for match in _TOKEN.finditer(text):
        if match["number"]:
            tokens.append(_number_token(match["number"]))
        elif match["word"]:
            tokens.append(_word_token(match["word"], placeholders, called=match["called"] is not None))
        elif match["sign"]:
            sign = match["sign"]
            open_brackets += sign.count("(") - sign.count(")")
            if open_brackets > MAX_NESTING:
                raise InputError(_TOO_DEEP)
            tokens.append("**" if sign == "^" else sign)
        else:
            raise InputError(
                f"limit_state may not hold {match['other']!r}. Write one expression, such as 'r - s', with "
                "+ - * / **, round brackets and functions such as sqrt(x)"
            )
    return " ".join(tokens)


def _number_token(digits: str) -> str:
    """Always a float, since the powers of Python's integers grow without limit."""
    number = float(digits)
    if math.isinf(number):
        raise InputError(f"limit_state holds a number that is too large: {checks.shown(digits)}")
    return repr(number)


def _word_token(word: str, placeholders: Mapping[str, str], *, called: bool) -> str:
    is_variable = word in placeholders
    if word in _LOGIC_WORDS and not is_variable:
        return word
    if called:
        function = _ALIASES.get(word, word)
        if function in _CALLABLE:
            return function
        hint = " Write a product with *." if is_variable else checks.suggestion(word, _CALLABLE)
        raise InputError(f"limit_state calls {checks.shown(word)}, which is not one of {', '.join(_CALLABLE)}.{hint}")
    if is_variable:
        return placeholders[word]
    if word == "pi":
        return repr(math.pi)
    raise InputError(
        f"limit_state uses {checks.shown(word)}, which is not among the variables "
        f"{checks.shown(list(placeholders))}.{checks.suggestion(word, placeholders)}"
    )


class _Builder:
    """Turns a syntax tree into nodes. Each method adds the nodes of one part and returns the last one's position."""

    def __init__(self, placeholders: Mapping[str, str]) -> None:
        self.names = {placeholder: name for name, placeholder in placeholders.items()}
        self.nodes: list[Node] = []
        self.comparisons = 0

    def add(self, node: Node) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1

    def number(self, value: float) -> int:
        return self.add(Node("number", value=np.float64(value)))

    def operation(self, kind: str, *arguments: int) -> int:
        """An operation on earlier nodes. If they are all numbers, its result takes their place."""
        if any(self.nodes[argument].kind != "number" for argument in arguments):
            return self.add(Node(kind, arguments))
        operands = [self.nodes[argument].value for argument in arguments]
        with np.errstate(all="ignore"):
            value = np.float64(OPERATIONS[kind].apply(*operands))
        if not math.isfinite(value):
            shown = " and ".join(f"{operand:g}" for operand in operands[:4])
            raise InputError(f"limit_state has a part that is undefined or too large: {kind} of {shown}")
        del self.nodes[arguments[0] :]
        return self.number(value)

    def expression(self, node: ast.expr, depth: int) -> int:
        """A part whose value is a number, as opposed to a condition."""
        if depth > MAX_NESTING:
            raise InputError(_TOO_DEEP)
        match node:
            case ast.Constant(value=float(value)):
                return self.number(value)
            case ast.Name(id=placeholder) if placeholder in self.names:
                return self.add(Node("variable", value=self.names[placeholder]))
            case ast.UnaryOp(op=ast.UAdd()):
                return self.expression(node.operand, depth + 1)
            case ast.UnaryOp(op=ast.USub()):
                return self.operation("negative", self.expression(node.operand, depth + 1))
            case ast.BinOp(op=ast.Pow()):
                return self.power(node, depth + 1)
            case ast.BinOp() if type(node.op) in _ARITHMETIC:
                return self.arithmetic(node, depth + 1)
            case ast.Call(func=ast.Name(id="Piecewise"), keywords=[]):
                return self.piecewise(node.args, depth + 1)
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in _CALLABLE:
                return self.call(name, node.args, depth + 1)
            case ast.Compare():
                raise InputError(
                    "limit_state must be a number that is zero or less at failure: write 'r - s', not 'r < s'. "
                    "A comparison belongs only in a condition of Piecewise"
                )
        raise InputError("limit_state has a part that is not arithmetic. Check its commas, and write products with *")

    def arithmetic(self, node: ast.expr, depth: int) -> int:
        """A run such as a + b - c, which Python nests to the left but a reader does not see as nested."""
        later_terms = []
        while isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
            later_terms.append((_ARITHMETIC[type(node.op)], node.right))
            node = node.left
        if len(later_terms) > MAX_TERMS:
            raise InputError(_TOO_DEEP)
        so_far = self.expression(node, depth)
        for kind, term in reversed(later_terms):
            so_far = self.operation(kind, so_far, self.expression(term, depth))
        return so_far

    def power(self, node: ast.BinOp, depth: int) -> int:
        base = self.expression(node.left, depth)
        exponent = self.expression(node.right, depth)
        if self.nodes[exponent].kind == "number":
            value = self.nodes[exponent].value
            if abs(value) > MAX_EXPONENT:
                raise InputError(f"limit_state has the exponent {value:g}, and the limit is ±{MAX_EXPONENT}")
            if value == 2:  # A square is much quicker than a general power.
                self.nodes.pop()
                return self.operation("square", base)
        return self.operation("**", base, exponent)

    def call(self, name: str, arguments: Sequence[ast.expr], depth: int) -> int:
        if name == "log" and len(arguments) == 2:  # log(x, base)
            logarithms = [self.operation("log", self.expression(argument, depth)) for argument in arguments]
            return self.operation("/", *logarithms)
        needed = len(FUNCTIONS[name].partials) if name in FUNCTIONS else max(len(arguments), 1)
        if len(arguments) != needed:
            raise InputError(f"limit_state gives {name} {len(arguments)} arguments, but it takes {needed}")
        return self.operation(name, *(self.expression(argument, depth) for argument in arguments))

    def piecewise(self, pairs: Sequence[ast.expr], depth: int) -> int:
        usage = "Piecewise takes (value, condition) pairs, as in Piecewise((x, x < 1), (1, True))"
        if not pairs:
            raise InputError(usage)
        arguments = []
        for pair in pairs:
            if not isinstance(pair, ast.Tuple) or len(pair.elts) != 2:
                raise InputError(usage)
            value, condition = pair.elts
            arguments += [self.expression(value, depth), self.condition(condition, depth)]
        return self.operation("Piecewise", *arguments)

    def condition(self, node: ast.expr, depth: int) -> int:
        if depth > MAX_NESTING:
            raise InputError(_TOO_DEEP)
        # The parts come from generators, so that each is joined on as soon as it is built: that is postfix order.
        match node:
            case ast.Constant(value=True):
                return self.number(1)
            case ast.UnaryOp(op=ast.Not() | ast.Invert()):
                return self.operation("not", self.condition(node.operand, depth + 1))
            case ast.BinOp() | ast.BoolOp() if type(node.op) in _LOGIC:
                operands = node.values if isinstance(node, ast.BoolOp) else [node.left, node.right]
                parts = (self.condition(operand, depth + 1) for operand in operands)
                return functools.reduce(functools.partial(self.operation, _LOGIC[type(node.op)]), parts)
            case ast.Compare():
                links = zip(node.ops, itertools.pairwise([node.left, *node.comparators]), strict=True)
                parts = (self.comparison(operator, left, right, depth + 1) for operator, (left, right) in links)
                return functools.reduce(functools.partial(self.operation, "and"), parts)
        raise InputError("A condition of Piecewise must be True or a comparison, such as x < 1 or (x > 0) & (y > 0)")

    def comparison(self, operator: ast.cmpop, left: ast.expr, right: ast.expr, depth: int) -> int:
        """One comparison, with a > b written as b < a."""
        self.comparisons += 1
        if self.comparisons > MAX_TERMS:  # The middle of a < b < c is built twice, which nesting would multiply.
            raise InputError(f"limit_state has more than {MAX_TERMS} comparisons; write it as a Python function")
        kind = "<" if isinstance(operator, ast.Lt | ast.Gt) else "<="
        sides = [left, right] if isinstance(operator, ast.Lt | ast.LtE) else [right, left]
        return self.operation(kind, *(self.expression(side, depth) for side in sides))
