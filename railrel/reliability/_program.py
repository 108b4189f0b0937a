"""A parsed formula: its value on arrays, and its exact derivatives by the chain rule."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats, Ints


class Operation(NamedTuple):
    """A function, and its derivative by each argument as a function of the result and the arguments."""

    apply: Callable[..., Any]
    partials: tuple[Callable[..., Any], ...] = ()


def _unary(apply: Callable[..., Any], derivative: Callable[[Any, Any], Any]) -> Operation:
    return Operation(apply, (derivative,))


FUNCTIONS = {
    "sqrt": _unary(np.sqrt, lambda y, x: 0.5 / y),
    "cbrt": _unary(np.cbrt, lambda y, x: 1 / (3 * y * y)),
    "exp": _unary(np.exp, lambda y, x: y),
    "expm1": _unary(np.expm1, lambda y, x: np.exp(x)),
    "log": _unary(np.log, lambda y, x: 1 / x),
    "log1p": _unary(np.log1p, lambda y, x: 1 / (1 + x)),
    "log2": _unary(np.log2, lambda y, x: 1 / (x * math.log(2))),
    "log10": _unary(np.log10, lambda y, x: 1 / (x * math.log(10))),
    "sin": _unary(np.sin, lambda y, x: np.cos(x)),
    "cos": _unary(np.cos, lambda y, x: -np.sin(x)),
    "tan": _unary(np.tan, lambda y, x: 1 + y * y),
    "asin": _unary(np.arcsin, lambda y, x: 1 / np.sqrt(1 - x * x)),
    "acos": _unary(np.arccos, lambda y, x: -1 / np.sqrt(1 - x * x)),
    "atan": _unary(np.arctan, lambda y, x: 1 / (1 + x * x)),
    "sinh": _unary(np.sinh, lambda y, x: np.cosh(x)),
    "cosh": _unary(np.cosh, lambda y, x: np.sinh(x)),
    "tanh": _unary(np.tanh, lambda y, x: np.cosh(x) ** -2),
    "asinh": _unary(np.arcsinh, lambda y, x: 1 / np.hypot(x, 1)),
    "acosh": _unary(np.arccosh, lambda y, x: 1 / np.sqrt(x * x - 1)),
    "atanh": _unary(np.arctanh, lambda y, x: 1 / (1 - x * x)),
    "erf": _unary(special.erf, lambda y, x: 2 / math.sqrt(math.pi) * np.exp(-x * x)),
    "erfc": _unary(special.erfc, lambda y, x: -2 / math.sqrt(math.pi) * np.exp(-x * x)),
    "gamma": _unary(special.gamma, lambda y, x: y * special.digamma(x)),
    "loggamma": _unary(special.loggamma, lambda y, x: special.digamma(x)),
    "Abs": _unary(np.abs, lambda y, x: np.copysign(1.0, x)),
    "sign": _unary(np.sign, lambda y, x: 0.0),
    "atan2": Operation(np.arctan2, (lambda y, a, b: b / (a * a + b * b), lambda y, a, b: -a / (a * a + b * b))),
}


def _piecewise(*pairs: Any) -> Any:
    result: Any = np.nan
    for value, holds in zip(pairs[-2::-2], pairs[::-2], strict=True):
        result = np.where(holds == 1, value, np.where(holds == 0, result, np.nan))
    return result


# A condition is 1, 0, or NaN where a side of it is undefined, so that NaN never picks a branch.
OPERATIONS = FUNCTIONS | {
    "+": Operation(np.add, (lambda y, a, b: 1.0, lambda y, a, b: 1.0)),
    "-": Operation(np.subtract, (lambda y, a, b: 1.0, lambda y, a, b: -1.0)),
    "*": Operation(np.multiply, (lambda y, a, b: b, lambda y, a, b: a)),
    "/": Operation(np.divide, (lambda y, a, b: 1 / b, lambda y, a, b: -y / b)),
    "**": Operation(np.power, (lambda y, a, b: b * a ** (b - 1), lambda y, a, b: special.xlogy(y, a))),
    "negative": _unary(np.negative, lambda y, x: -1.0),
    "square": _unary(np.square, lambda y, x: 2 * x),
    "<": Operation(lambda a, b: np.heaviside(b - a, 0.0)),
    "<=": Operation(lambda a, b: np.heaviside(b - a, 1.0)),
    "and": Operation(np.minimum),
    "or": Operation(np.maximum),
    "not": Operation(lambda a: 1 - a),
    "Min": Operation(lambda *values: functools.reduce(np.minimum, values)),
    "Max": Operation(lambda *values: functools.reduce(np.maximum, values)),
    "Piecewise": Operation(_piecewise),
}
SWITCHES = ("Min", "Max", "Piecewise")


class Node(NamedTuple):
    """One step: an operation on earlier steps, a ``number``, or the ``variable`` with the given name."""

    kind: str
    arguments: tuple[int, ...] = ()
    value: Any = None

    @property
    def branches(self) -> tuple[int, ...]:
        """The steps among which a switch chooses."""
        return self.arguments[::2] if self.kind == "Piecewise" else self.arguments


@dataclass(frozen=True)
class Program:
    """The steps of a formula, in order. Each is used by exactly one later step."""

    nodes: tuple[Node, ...]

    @functools.cached_property
    def names(self) -> frozenset[str]:
        """The variables that it uses."""
        return frozenset(node.value for node in self.nodes if node.kind == "variable")

    @functools.cached_property
    def switches(self) -> dict[int, Node]:
        """The Min, Max and Piecewise steps, by position."""
        return {i: node for i, node in enumerate(self.nodes) if node.kind in SWITCHES}

    def value(self, inputs: Mapping[str, Any]) -> Any:
        """The formula's value. Each step's array is freed as soon as it has been used."""
        stack: list[Any] = []
        for kind, arguments, value in self.nodes:
            if arguments:
                stack[-len(arguments) :] = [OPERATIONS[kind].apply(*stack[-len(arguments) :])]
            else:
                stack.append(inputs[value] if kind == "variable" else value)
        return stack[0]

    def gradient(
        self, inputs: Mapping[str, Any], rows: Mapping[str, int], size: int, forced: Mapping[int, Ints]
    ) -> tuple[Any, Floats]:
        """The value at ``size`` points, and the derivative by each variable of ``rows``, in its row.

        ``forced`` makes the switch at a position take the given branch, at the points where that is not -1.
        """
        values: list[Any] = []
        varies: list[bool] = []
        taken: dict[int, Ints] = {}
        for i, node in enumerate(self.nodes):
            kind, arguments, value = node
            if not arguments:
                values.append(inputs[value] if kind == "variable" else value)
                varies.append(kind == "variable" and value in rows)
                continue
            operands = [values[j] for j in arguments]
            if kind in SWITCHES:
                result, taken[i] = _switch(kind, operands, size, forced.get(i))
            else:
                result = OPERATIONS[kind].apply(*operands)
            values.append(result)
            varies.append(varies[arguments[0]] or any(varies[j] for j in arguments[1:]))

        gradient = np.zeros((len(rows), size))
        # A branch that is not taken may be undefined, so it is masked: multiplying by zero would keep its NaN.
        pending: list[tuple[int, Any, Any]] = [(len(values) - 1, 1.0, None)] if varies[-1] else []
        while pending:
            i, weight, active = pending.pop()
            kind, arguments, value = node = self.nodes[i]
            if not arguments:
                gradient[rows[value]] += weight if active is None else np.where(active, weight, 0.0)
            elif kind in SWITCHES:
                for branch, j in enumerate(node.branches):
                    here = taken[i] == branch if active is None else active & (taken[i] == branch)
                    if varies[j] and here.any():
                        pending.append((j, weight, here))
            else:
                operands = [values[j] for j in arguments]
                for j, partial in zip(arguments, OPERATIONS[kind].partials, strict=True):
                    if varies[j]:
                        pending.append((j, weight * partial(values[i], *operands), active))
        return values[-1], gradient


def _switch(kind: str, operands: Sequence[Any], size: int, forced: Ints | None) -> tuple[Floats, Ints]:
    """The value of a Min, Max or Piecewise, and the branch that gives it."""
    table = np.empty((len(operands), size))
    for row, operand in zip(table, operands, strict=True):
        row[:] = operand
    if kind == "Piecewise":
        branch, result = (table[1::2] != 0).argmax(axis=0), _piecewise(*table)
        table = table[::2]
    else:
        branch = table.argmin(axis=0) if kind == "Min" else table.argmax(axis=0)
        result = table[branch, np.arange(size)]
    if forced is not None:
        branch = np.where(forced < 0, branch, forced)
        result = np.where(forced < 0, result, table[branch, np.arange(size)])
    return result, branch
