"""Reads a formula through a whitelist of words and syntax. The text is never run as code."""

import ast
import functools
import math
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from railrel._core import checks
from railrel.errors import InputError
from railrel.reliability._program import FUNCTIONS, OPERATIONS, SWITCHES, Node, Program

MAX_LENGTH = 50_000
MAX_NESTING = 50
MAX_TERMS = 1000
MAX_EXPONENT = 1000

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<word>[^\W\d]\w*)(?P<called>(?=\s*\())?"
    r"|(?P<sign>\*\*|<=|>=|[-+*/^(),<>&|~])|(?P<other>\S))"
)
_ALIASES = {"ln": "log", "abs": "Abs", "min": "Min", "max": "Max"} | {
    f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
}
_CALLABLE = (*FUNCTIONS, *SWITCHES)
_ARITHMETIC: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_LOGIC: dict[type, str] = {ast.BitAnd: "and", ast.And: "and", ast.BitOr: "or", ast.Or: "or"}
_TOO_DEEP = (
    f"limit_state is nested more than {MAX_NESTING} deep, or has more than {MAX_TERMS} terms in a row; "
    "write it as a Python function"
)


def sympy_text(expression: Any, names: Collection[str]) -> str:
    """A SymPy expression as a formula, in which its constants cannot be taken for the user's variables."""
    import sympy

    if expression.has(sympy.I):
        raise InputError("limit_state holds SymPy's imaginary unit; for a variable named I, use sympy.Symbol('I')")
    constants = [c for c in expression.atoms(sympy.NumberSymbol) if c is not sympy.pi or "pi" in names]
    return str(expression.xreplace({constant: constant.evalf(17) for constant in constants}))


@functools.lru_cache(maxsize=64)
def parse(text: str, names: tuple[str, ...]) -> Program:
    """The program of a formula in the given variables."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"limit_state has {len(text):,} characters, and the limit is {MAX_LENGTH:,}; write it as a Python function"
        )
    source = _checked_source(text.strip(), names)
    try:
        tree = ast.parse(source, mode="eval")
    except SyntaxError:
        raise InputError(
            f"limit_state {checks.shown(text)} is not a complete formula. Check its brackets, and write products with *"
        ) from None
    except (RecursionError, MemoryError):
        raise InputError(_TOO_DEEP) from None
    builder = _Builder(names)
    builder.number(tree.body, 0)
    return Program(tuple(builder.nodes))


def _checked_source(text: str, names: tuple[str, ...]) -> str:
    """The formula from known tokens alone. Variables are renamed, so that even ``lambda`` can be one."""
    renamed = {name: f"v{i}" for i, name in enumerate(names)}
    tokens, depth = [], 0
    for match in _TOKEN.finditer(text):
        word, sign = match["word"], match["sign"]
        if match["number"]:
            if math.isinf(number := float(match["number"])):
                raise InputError(f"limit_state holds a number that is too large: {checks.shown(match['number'])}")
            tokens.append(repr(number))
        elif sign:
            depth += (sign == "(") - (sign == ")")
            if depth > MAX_NESTING:
                raise InputError(_TOO_DEEP)
            tokens.append("**" if sign == "^" else sign)
        elif not word:
            raise InputError(
                f"limit_state may not hold {match['other']!r}. Write one expression, such as 'r - s', with "
                "+ - * / **, round brackets and functions such as sqrt(x)"
            )
        elif word in ("and", "or", "not", "True") and word not in renamed:
            tokens.append(word)
        elif match["called"] is not None:
            if (function := _ALIASES.get(word, word)) not in _CALLABLE:
                hint = " Write a product with *." if word in renamed else checks.suggestion(word, _CALLABLE)
                raise InputError(
                    f"limit_state calls {checks.shown(word)}, which is not one of {', '.join(_CALLABLE)}.{hint}"
                )
            tokens.append(function)
        elif word in renamed or word == "pi":
            tokens.append(renamed.get(word, repr(math.pi)))
        else:
            raise InputError(
                f"limit_state uses {checks.shown(word)}, which is not among the variables "
                f"{checks.shown(list(names))}.{checks.suggestion(word, names)}"
            )
    return " ".join(tokens)


class _Builder:
    """Turns a syntax tree into steps. Each method adds the steps of one part and returns the last one's position."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names = {f"v{i}": name for i, name in enumerate(names)}
        self.nodes: list[Node] = []
        self.comparisons = 0

    def leaf(self, kind: str, value: Any) -> int:
        self.nodes.append(Node(kind, value=value))
        return len(self.nodes) - 1

    def step(self, kind: str, *arguments: int) -> int:
        if any(self.nodes[i].kind != "number" for i in arguments):
            self.nodes.append(Node(kind, arguments))
            return len(self.nodes) - 1
        operands = [self.nodes[i].value for i in arguments]
        with np.errstate(all="ignore"):
            value = np.float64(OPERATIONS[kind].apply(*operands))
        if not math.isfinite(value):
            listed = " and ".join(f"{operand:g}" for operand in operands[:4])
            raise InputError(f"limit_state has a part that is undefined or too large: {kind} of {listed}")
        del self.nodes[arguments[0] :]
        return self.leaf("number", value)

    def number(self, node: ast.expr, depth: int) -> int:
        if depth > MAX_NESTING:
            raise InputError(_TOO_DEEP)
        match node:
            case ast.Constant(value=float(value)):
                return self.leaf("number", np.float64(value))
            case ast.Name(id=name) if name in self.names:
                return self.leaf("variable", self.names[name])
            case ast.UnaryOp(op=ast.UAdd()):
                return self.number(node.operand, depth + 1)
            case ast.UnaryOp(op=ast.USub()):
                return self.step("negative", self.number(node.operand, depth + 1))
            case ast.BinOp(op=ast.Pow()):
                return self.power(node, depth + 1)
            case ast.BinOp() if type(node.op) in _ARITHMETIC:
                return self.chain(node, depth + 1)
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in _CALLABLE:
                return self.call(name, node.args, depth + 1)
            case ast.Compare():
                raise InputError(
                    "limit_state must be a number that is zero or less at failure: write 'r - s', not 'r < s'. "
                    "A comparison belongs only in a condition of Piecewise"
                )
        raise InputError("limit_state has a part that is not arithmetic. Check its commas, and write products with *")

    def chain(self, node: ast.expr, depth: int) -> int:
        """A run such as a + b - c, which Python nests to the left but a reader does not see as nested."""
        rest = []
        while isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
            rest.append((_ARITHMETIC[type(node.op)], node.right))
            node = node.left
        if len(rest) > MAX_TERMS:
            raise InputError(_TOO_DEEP)
        last = self.number(node, depth)
        for kind, operand in reversed(rest):
            last = self.step(kind, last, self.number(operand, depth))
        return last

    def power(self, node: ast.BinOp, depth: int) -> int:
        base, exponent = self.number(node.left, depth), self.number(node.right, depth)
        if self.nodes[exponent].kind == "number":
            value = self.nodes[exponent].value
            if abs(value) > MAX_EXPONENT:
                raise InputError(f"limit_state has the exponent {value:g}, and the limit is ±{MAX_EXPONENT}")
            if value == 2:
                self.nodes.pop()
                return self.step("square", base)
        return self.step("**", base, exponent)

    def call(self, name: str, arguments: list[ast.expr], depth: int) -> int:
        if name == "Piecewise":
            steps = []
            for pair in arguments or [ast.Constant(None)]:
                if not isinstance(pair, ast.Tuple) or len(pair.elts) != 2:
                    raise InputError("Piecewise takes (value, condition) pairs, as in Piecewise((x, x < 1), (1, True))")
                steps += [self.number(pair.elts[0], depth), self.condition(pair.elts[1], depth)]
            return self.step(name, *steps)
        if name == "log" and len(arguments) == 2:
            return self.step("/", *(self.step("log", self.number(argument, depth)) for argument in arguments))
        needed = len(FUNCTIONS[name].partials) if name in FUNCTIONS else max(len(arguments), 1)
        if len(arguments) != needed:
            raise InputError(f"limit_state gives {name} {len(arguments)} arguments, but it takes {needed}")
        return self.step(name, *(self.number(argument, depth) for argument in arguments))

    def condition(self, node: ast.expr, depth: int) -> int:
        if depth > MAX_NESTING:
            raise InputError(_TOO_DEEP)
        match node:
            case ast.Constant(value=True) if node.value is True:
                return self.leaf("number", np.float64(1))
            case ast.UnaryOp(op=ast.Not() | ast.Invert()):
                return self.step("not", self.condition(node.operand, depth + 1))
            case ast.BinOp() | ast.BoolOp() if type(node.op) in _LOGIC:
                parts = node.values if isinstance(node, ast.BoolOp) else [node.left, node.right]
                steps = (self.condition(part, depth + 1) for part in parts)
                return functools.reduce(functools.partial(self.step, _LOGIC[type(node.op)]), steps)
            case ast.Compare():
                sides = [node.left, *node.comparators]
                steps = (self.comparison(op, *sides[i : i + 2], depth=depth + 1) for i, op in enumerate(node.ops))
                return functools.reduce(functools.partial(self.step, "and"), steps)
        raise InputError("A condition of Piecewise must be True or a comparison, such as x < 1 or (x > 0) & (y > 0)")

    def comparison(self, op: ast.cmpop, *sides: ast.expr, depth: int) -> int:
        ordered = sides if isinstance(op, ast.Lt | ast.LtE) else sides[::-1]
        self.comparisons += 1
        if self.comparisons > MAX_TERMS:  # The middle of a < b < c is built twice, which nesting would multiply.
            raise InputError(f"limit_state has more than {MAX_TERMS} comparisons; write it as a Python function")
        kind = "<" if isinstance(op, ast.Lt | ast.Gt) else "<="
        return self.step(kind, *(self.number(side, depth) for side in ordered))
