"""The operations that a formula may hold, each with its derivatives.

In the derivatives, y is the result, and x (or a and b) the arguments.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special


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
"""What a formula may call by name, besides the `SWITCHES`."""


def piecewise(*arguments: Any) -> Any:
    """The first value whose condition holds, or NaN if none does. Values and conditions alternate."""
    pairs = list(zip(arguments[::2], arguments[1::2], strict=True))
    result: Any = np.nan
    for value, condition in reversed(pairs):
        result = np.where(condition == 1, value, np.where(condition == 0, result, np.nan))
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
    "Piecewise": Operation(piecewise),
}

SWITCHES = ("Min", "Max", "Piecewise")
"""The operations that choose one of several branches. They give a limit state its corners and jumps."""
