"""The one-at-a-time sweep and its result."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railrel._core import checks, runs
from railrel._core.caveats import Caveat, passed_on
from railrel._core.names import code_in_words, heading_of
from railrel._core.result import Result, TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import Code, describe, format_interval
from railrel._core.types import Floats
from railrel.errors import InputError, RailrelError
from railrel.sensitivity._paths import value_at, vary
from railrel.sensitivity.plots import Case, plot_tornado

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_CASES = 10_000
_OWN_COLUMNS = {"input", "input_value", "Input", "Set to"}


class _Change(NamedTuple):
    """One input, and one value to try for it."""

    path: str
    value: Any


class _Variant(NamedTuple):
    """A model to analyse, and what messages call it."""

    name: str
    model: Any


class _Outcome(NamedTuple):
    """What the analysis of one variant gave."""

    outputs: dict[str, float]
    warnings: tuple[Caveat, ...]


@dataclass(frozen=True, kw_only=True)
class Sweep(TableResult):
    """The outputs of a model as its inputs change one at a time.

    Attributes
    ----------
    model
        The unchanged model.
    base
        Each output of the unchanged model.
    inputs, values
        For each case, the path of the input that was changed and the value that it was given.
    outputs
        Each output, with one item a case.
    """

    model: Any
    base: Mapping[str, float]
    inputs: tuple[str, ...]
    values: tuple[Any, ...]
    outputs: Mapping[str, Floats]

    def ranges(self, output: str | None = None) -> dict[str, tuple[float, float]]:
        """How far each input moves an output. The unchanged model counts as a case of every input.

        Parameters
        ----------
        output
            Which output; by default the first.

        Returns
        -------
        The least and the greatest output for each input, the widest range first.
        """
        output = self._output(output)
        found: dict[str, tuple[float, float]] = {}
        for path, reached in zip(self.inputs, self.outputs[output].tolist(), strict=True):
            low, high = found.get(path, (self.base[output], self.base[output]))
            found[path] = (min(low, reached), max(high, reached))
        return dict(sorted(found.items(), key=lambda item: -_width(*item[1])))

    def plot(self, ax: Axes | None = None, *, output: str | None = None) -> Axes:
        """Draw a tornado plot.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.
        output
            Which output; by default the first.

        Returns
        -------
        The axes.
        """
        output = self._output(output)
        cases: dict[str, list[Case]] = {path: [] for path in self.ranges(output)}
        for path, label, reached in zip(self.inputs, self._labels(), self.outputs[output].tolist(), strict=True):
            cases[path].append(Case(label, reached))
        return plot_tornado(ax, cases, unchanged=self.base[output], xlabel=heading_of(output))

    def _output(self, output: str | None) -> str:
        return next(iter(self.base)) if output is None else checks.choice("output", output, self.base)

    def _labels(self) -> list[str]:
        return [code_in_words(label) if isinstance(label, Code) else label for label in map(_label, self.values)]

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return [partial(self.plot, output=name) for name in self.base]

    def _columns(self) -> dict[str, Any]:
        values = [value if isinstance(value, numbers.Real) else _label(value) for value in self.values]
        return {"input": self.inputs, "input_value": values, **self.outputs}

    def _summary(self) -> Summary:
        output = self._output(None)
        widest, span = next(iter(self.ranges().items()))
        conclusion = f"No input tried changes {_in_sentence(output)}."
        if _width(*span):
            effect = f"moves {_in_sentence(output)} most: from {format_interval(*span)}"
            conclusion = f"Over the values tried, {_in_sentence(widest)} {effect}."
        columns = {
            "Input": list(map(heading_of, self.inputs)),
            "Set to": self._labels(),
            **dict(zip(self._output_headings(), self.outputs.values(), strict=True)),
        }
        unchanged = zip(self._output_headings(), map(self.base.get, self.outputs), strict=True)
        return Summary(
            "Sensitivity",
            conclusion,
            rows=[Row(f"{heading}, unchanged model", value) for heading, value in unchanged],
            tables=[Table("", columns, limit=60)],
        )

    def _output_headings(self) -> list[str]:
        """The outputs in words, unless that would make two alike."""
        headings = list(map(heading_of, self.outputs))
        return headings if len({"Input", "Set to", *headings}) == len(headings) + 2 else list(self.outputs)


def sweep(
    model: Any,
    analysis: Callable[[Any], Any],
    inputs: Mapping[str, Iterable[Any]] | Sequence[str],
    *,
    outputs: str | Sequence[str] | None = None,
    change: float = 0.2,
    workers: int | None = 1,
    executor: Executor | None = None,
) -> Sweep:
    """Run an analysis on variants of a model, changing one input at a time.

    Parameters
    ----------
    model
        Any railrel model, or a mapping of several.
    analysis
        A function of the model. It returns a number, a mapping of names to numbers, or a result from
        which ``outputs`` picks. Give it a fixed seed if it samples.
    inputs
        Paths into the model, as for `vary`, each with the values to try; or paths alone, whose numbers
        then move down and up by ``change``. At most 10 000 cases.
    outputs
        Paths into the result, such as ``["cost.total", "failure_probability"]``. Picked this way, the
        warnings of each variant's result are kept.
    change
        The relative step for inputs given without values.
    workers, executor
        Threads, or any ``concurrent.futures.Executor``, on which to run the cases. The default is one thread, as
        ``analysis`` may not be safe on several; None gives one a core.

    Returns
    -------
    A `Sweep`, with the outputs of every case.

    Examples
    --------
    >>> from railrel.distributions import Weibull
    >>> result = sweep(Weibull(shape=3, scale=300), lambda life: life.ppf(0.1), ["shape", "scale"])
    >>> [round(age) for age in result.ranges()["scale"]]
    [113, 170]
    """
    if not callable(analysis):
        raise InputError(f"analysis must be a function of the model, not {checks.shown(analysis)}")
    if not isinstance(outputs, str | list | tuple | None):
        raise InputError(f"outputs must be a path into the result, or a list of them, not {checks.shown(outputs)}")
    changes = _changes(model, inputs, checks.level("change", change))
    variants = [_variant(model, each) for each in changes]  # A bad value is refused before any analysis runs.
    analyze = partial(_analyze, analysis, [outputs] if isinstance(outputs, str) else outputs)
    base = analyze(_Variant("the unchanged model", model))
    outcomes = list(
        runs.run_chunks(analyze, variants, total=len(variants), label="Sweep", workers=workers, executor=executor)
    )
    warnings = list(base.warnings)
    for variant, outcome in zip(variants, outcomes, strict=True):
        if outcome.outputs.keys() != base.outputs.keys():
            raise InputError(f"with {variant.name}, the analysis gives other outputs than for the unchanged model")
        new = [caveat for caveat in outcome.warnings if caveat not in base.warnings]
        warnings += passed_on(f"With {variant.name}", new)
    return Sweep(
        model=model,
        base=base.outputs,
        inputs=tuple(each.path for each in changes),
        values=tuple(each.value for each in changes),
        outputs={name: np.array([outcome.outputs[name] for outcome in outcomes]) for name in base.outputs},
        method="One input at a time, the others held; inputs that act together are not seen",
        warnings=tuple(warnings),
    )


def _width(low: float, high: float) -> float:
    """high − low, which is 0 and not NaN where both are infinite."""
    return 0.0 if low == high else high - low


def _in_sentence(path: str) -> str:
    return f"“{heading_of(path)}”"


def _label(value: Any) -> str:
    """Any input in a few words."""
    first_line = next(describe(value, "value"), None)
    return str(value) if first_line is None else first_line.value


def _changes(model: Any, inputs: Mapping[str, Iterable[Any]] | Sequence[str], change: float) -> list[_Change]:
    if isinstance(inputs, str):
        inputs = [inputs]
    if not isinstance(inputs, Iterable):
        raise InputError(f"inputs must be paths, or map paths to values, not {checks.shown(inputs)}")
    if not isinstance(inputs, Mapping):
        inputs = {path: _around(model, path, change) for path in inputs}
    changes: list[_Change] = []
    for path, values in inputs.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            values = [values]
        before = len(changes)
        for value in values:  # Counted one by one, since the values may be an endless iterator.
            changes.append(_Change(path, value))
            checks.integer("the number of cases in a sweep", len(changes), at_most=MAX_CASES)
        if len(changes) == before:
            raise InputError(f"no values are given for {path!r}")
    if not changes:
        raise InputError("inputs is empty; name at least one input to vary")
    return changes


def _around(model: Any, path: str, change: float) -> tuple[float, float]:
    """The number at a path, moved down and up by a share."""
    value = value_at(model, path)
    value = getattr(value, "amount", value)  # That of a Price.
    parameters = getattr(value, "parameters", {})
    if list(parameters) == ["value"]:  # a plain number that the model holds as a Constant
        value = parameters["value"]
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 < abs(float(value)) < math.inf:
        inner = f", or name a parameter such as {path}.{next(iter(parameters))}" if len(parameters) > 1 else ""
        raise InputError(f"{path} is {_label(value)}, which cannot move by a share; give the values to try{inner}")
    return float(value) * (1 - change), float(value) * (1 + change)


@contextmanager
def _naming_errors(case: str) -> Iterator[None]:
    """Say in which case an error arose."""
    try:
        yield
    except RailrelError as error:
        raise type(error)(f"with {case}: {error}") from error


def _variant(model: Any, change: _Change) -> _Variant:
    name = f"{change.path} = {_label(change.value)}"
    with _naming_errors(name):
        return _Variant(name, vary(model, {change.path: change.value}))


def _analyze(analysis: Callable[[Any], Any], paths: Sequence[str] | None, variant: _Variant) -> _Outcome:
    with _naming_errors(variant.name):
        answer = analysis(variant.model)
    if paths is not None:
        figures = {path: value_at(answer, path) for path in paths}
    elif isinstance(answer, Result):
        raise InputError('the analysis returns a result; say which figures to follow, as in outputs=["cost.total"]')
    elif isinstance(answer, Mapping):
        figures = dict(answer)
    else:
        figures = {"output": answer}
    if not figures or _OWN_COLUMNS & figures.keys():
        raise InputError("a sweep needs at least one output, and none named like its own columns for the input")
    outputs = {
        str(name): checks.number(f"with {variant.name}, {name}", value, finite=False) for name, value in figures.items()
    }
    return _Outcome(outputs, answer.warnings if isinstance(answer, Result) else ())
