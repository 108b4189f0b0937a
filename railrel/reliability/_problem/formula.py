"""A parsed formula: its value on arrays, and its exact gradient by reverse-mode automatic differentiation.

A formula is a list of nodes in postfix order. ``r - 2*s`` is the five nodes ``r``, ``2``, ``s``, ``*``, ``-``.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.reliability._problem.operations import OPERATIONS, SWITCHES, piecewise

FREE = -1
"""In place of a forced branch: the switch chooses for itself."""


class Node(NamedTuple):
    """A number, a variable, or an operation on earlier nodes."""

    kind: str
    """``"number"``, ``"variable"``, or a key of `OPERATIONS`."""
    arguments: tuple[int, ...] = ()
    """The positions of an operation's arguments."""
    value: Any = None
    """The number itself, or the variable's name."""

    @property
    def branches(self) -> tuple[int, ...]:
        """The nodes among which a switch chooses."""
        return self.arguments[::2] if self.kind == "Piecewise" else self.arguments


class _ForwardPass(NamedTuple):
    """What the backward pass needs to know of each node, by its position."""

    values: list[Any]
    varies: list[bool]
    """Whether it depends on a random variable."""
    branch_taken: dict[int, Ints]
    """For a switch, at each point."""


@dataclass(frozen=True)
class Formula:
    """The nodes of a formula. They form a tree: each but the last is an argument of exactly one later node."""

    nodes: tuple[Node, ...]

    @functools.cached_property
    def names(self) -> frozenset[str]:
        """The variables that it uses."""
        return frozenset(node.value for node in self.nodes if node.kind == "variable")

    @functools.cached_property
    def switches(self) -> dict[int, Node]:
        """The Min, Max and Piecewise nodes, by position."""
        return {position: node for position, node in enumerate(self.nodes) if node.kind in SWITCHES}

    def value(self, inputs: Mapping[str, Any], size: int) -> Floats:
        """g at ``size`` points. The operands lie on a stack, so that each array is freed as soon as it is used."""
        stack: list[Any] = []
        for kind, arguments, value in self.nodes:
            if arguments:
                first_operand = len(stack) - len(arguments)
                stack[first_operand:] = [OPERATIONS[kind].apply(*stack[first_operand:])]
            else:
                stack.append(inputs[value] if kind == "variable" else value)
        return np.asarray(stack.pop())

    def value_and_gradient(
        self, inputs: Mapping[str, Any], rows: Mapping[str, int], size: int, forced: Mapping[int, Ints]
    ) -> tuple[Floats, Floats]:
        """g, of shape (size,), and ∂g/∂x, of shape (random variables, size).

        Parameters
        ----------
        inputs
            The value of every variable: one number, or one for each point.
        rows
            The row of each random variable in the gradient.
        size
            The number of points.
        forced
            For the switches at some positions, the branch to take at each point, or `FREE`.
        """
        forward = self._forward(inputs, rows, size, forced)
        return forward.values[-1], self._backward(forward, rows, size)

    def _forward(
        self, inputs: Mapping[str, Any], rows: Mapping[str, int], size: int, forced: Mapping[int, Ints]
    ) -> _ForwardPass:
        values: list[Any] = []
        varies: list[bool] = []
        branch_taken: dict[int, Ints] = {}
        for position, (kind, arguments, value) in enumerate(self.nodes):
            if not arguments:
                values.append(inputs[value] if kind == "variable" else value)
                varies.append(kind == "variable" and value in rows)
                continue
            operands = [values[argument] for argument in arguments]
            if kind in SWITCHES:
                result, branch_taken[position] = _switch(kind, operands, size, forced.get(position))
            else:
                result = OPERATIONS[kind].apply(*operands)
            values.append(result)
            varies.append(any(map(varies.__getitem__, arguments)))
        return _ForwardPass(values, varies, branch_taken)

    def _backward(self, forward: _ForwardPass, rows: Mapping[str, int], size: int) -> Floats:
        """Apply the chain rule from the last node down to the variables.

        Each pending node comes with its adjoint, ∂g/∂node, and with a mask of the points at which the switches above
        it lead to it (None for all). A branch that is not taken may be undefined, and must be masked: multiplying
        by zero would keep its NaN.
        """
        values, varies, branch_taken = forward
        gradient = np.zeros((len(rows), size))
        root = len(self.nodes) - 1
        pending: list[tuple[int, Any, Any]] = [(root, 1.0, None)] if varies[root] else []
        while pending:
            position, adjoint, mask = pending.pop()
            node = self.nodes[position]
            if not node.arguments:
                gradient[rows[node.value]] += adjoint if mask is None else np.where(mask, adjoint, 0.0)
            elif node.kind in SWITCHES:
                for branch, argument in enumerate(node.branches):
                    taken = branch_taken[position] == branch
                    if mask is not None:
                        taken &= mask
                    if varies[argument] and taken.any():
                        pending.append((argument, adjoint, taken))
            else:
                operands = [values[argument] for argument in node.arguments]
                for argument, partial in zip(node.arguments, OPERATIONS[node.kind].partials, strict=True):
                    if varies[argument]:
                        pending.append((argument, adjoint * partial(values[position], *operands), mask))
        return gradient


def _switch(kind: str, operands: Sequence[Any], size: int, forced: Ints | None) -> tuple[Floats, Ints]:
    """The value of a Min, Max or Piecewise at each point, and the branch that gives it."""
    table = np.empty((len(operands), size))
    for row, operand in zip(table, operands, strict=True):
        row[:] = operand
    points = np.arange(size)
    if kind == "Piecewise":
        branch_values = table[::2]
        conditions = table[1::2]
        branch = (conditions != 0).argmax(axis=0)
        result = piecewise(*table)
    else:
        branch_values = table
        branch = table.argmin(axis=0) if kind == "Min" else table.argmax(axis=0)
        result = branch_values[branch, points]
    if forced is not None:
        branch = np.where(forced == FREE, branch, forced)
        result = np.where(forced == FREE, result, branch_values[branch, points])
    return result, branch
