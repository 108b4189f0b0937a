"""The one-at-a-time sweep and its result."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks, runs
from railrel._core.result import Result, TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe, format_interval
from railrel._core.types import Floats
from railrel.errors import InputError, RailrelError
from railrel.sensitivity._paths import value_at, vary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_CASES = 10_000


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
        """The least and greatest of an output (by default the first) that each input gives, widest first.

        The unchanged model counts as a case of every input.
        """
        output = self._output(output)
        found: dict[str, tuple[float, float]] = {}
        for path, reached in zip(self.inputs, self.outputs[output].tolist(), strict=True):
            low, high = found.get(path, (self.base[output], self.base[output]))
            found[path] = (min(low, reached), max(high, reached))
        return dict(sorted(found.items(), key=lambda item: -_width(*item[1])))

    def plot(self, ax: Axes | None = None, *, output: str | None = None) -> Axes:
        """Draw a tornado plot of an output, by default the first, and return the axes."""
        from railrel.sensitivity.plots import plot_tornado

        return plot_tornado(self, self._output(output), ax)

    def _output(self, output: str | None) -> str:
        return next(iter(self.base)) if output is None else checks.choice("output", output, self.base)

    def _labels(self) -> list[str]:
        return [_label(value) for value in self.values]

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return [partial(self.plot, output=name) for name in self.base]

    def _columns(self) -> dict[str, Any]:
        values = [value if isinstance(value, numbers.Real) else _label(value) for value in self.values]
        return {"input": self.inputs, "input_value": values, **self.outputs}

    def _summary(self) -> Summary:
        output = self._output(None)
        widest, span = next(iter(self.ranges().items()))
        conclusion = f"No input tried changes {output}."
        if _width(*span):
            conclusion = f"Over the values tried, {widest} moves {output} most: from {format_interval(*span)}."
        return Summary(
            "Sensitivity",
            conclusion,
            rows=[Row(f"{name}, unchanged model", value) for name, value in self.base.items()],
            tables=[Table("", {"Input": self.inputs, "Set to": self._labels(), **self.outputs}, limit=60)],
        )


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
    cases = _cases(model, inputs, checks.level("change", change))
    names = [f"{path} = {_label(value)}" for path, value in cases]
    variants = [(name, _named(name, vary, model, dict([case]))) for name, case in zip(names, cases, strict=True)]
    work = partial(_run, analysis, [outputs] if isinstance(outputs, str) else outputs)
    base, base_warnings = work(("the unchanged model", model))
    found = list(runs.run_chunks(work, variants, total=len(cases), label="Sweep", workers=workers, executor=executor))
    warnings = list(base_warnings)
    for name, (figures, caveats) in zip(names, found, strict=True):
        if figures.keys() != base.keys():
            raise InputError(f"with {name}, the analysis gives other outputs than for the unchanged model")
        warnings += [f"With {name}: {caveat}" for caveat in caveats if caveat not in base_warnings]
    return Sweep(
        model=model,
        base=base,
        inputs=tuple(path for path, _ in cases),
        values=tuple(value for _, value in cases),
        outputs={name: np.array([figures[name] for figures, _ in found]) for name in base},
        method="One input at a time, the others held; inputs that act together are not seen",
        warnings=tuple(warnings),
    )


def _width(low: float, high: float) -> float:
    return 0.0 if low == high else high - low


def _label(value: Any) -> str:
    return next(describe(value, "value"), ("", str(value), ""))[1]


def _cases(model: Any, inputs: Mapping[str, Iterable[Any]] | Sequence[str], change: float) -> list[tuple[str, Any]]:
    if not isinstance(inputs, Mapping):
        if not isinstance(inputs, Iterable):
            raise InputError(f"inputs must be paths, or map paths to values, not {checks.shown(inputs)}")
        inputs = {path: _around(model, path, change) for path in ([inputs] if isinstance(inputs, str) else inputs)}
    cases: list[tuple[str, Any]] = []
    for path, values in inputs.items():
        before = len(cases)
        for value in values if isinstance(values, Iterable) and not isinstance(values, str | Mapping) else [values]:
            cases.append((path, value))
            checks.integer("the number of cases in a sweep", len(cases), at_most=MAX_CASES)
        if len(cases) == before:
            raise InputError(f"no values are given for {path!r}")
    if not cases:
        raise InputError("inputs is empty; name at least one input to vary")
    return cases


def _around(model: Any, path: str, change: float) -> tuple[float, float]:
    value = value_at(model, path)
    parameters = getattr(value, "parameters", {})
    if list(parameters) == ["value"]:  # a plain number that the model holds as a Constant
        value = parameters["value"]
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 < abs(float(value)) < math.inf:
        inner = f", or name a parameter such as {path}.{next(iter(parameters))}" if len(parameters) > 1 else ""
        raise InputError(f"{path} is {_label(value)}, which cannot move by a share; give the values to try{inner}")
    return float(value) * (1 - change), float(value) * (1 + change)


def _named(case: str, function: Callable[..., Any], *args: Any) -> Any:
    try:
        return function(*args)
    except RailrelError as error:
        raise type(error)(f"with {case}: {error}") from error


def _run(
    analysis: Callable[[Any], Any], outputs: Sequence[str] | None, case: tuple[str, Any]
) -> tuple[dict[str, float], tuple[str, ...]]:
    name, model = case
    answer = _named(name, analysis, model)
    if outputs is not None:
        figures = {path: value_at(answer, path) for path in outputs}
    elif isinstance(answer, Result):
        raise InputError('the analysis returns a result; say which figures to follow, as in outputs=["cost.total"]')
    else:
        figures = dict(answer) if isinstance(answer, Mapping) else {"output": answer}
    if not figures or {"input", "input_value", "Input", "Set to"} & figures.keys():
        raise InputError("a sweep needs at least one output, and none named like its own columns for the input")
    clean = {str(key): checks.number(f"with {name}, {key}", value, finite=False) for key, value in figures.items()}
    return clean, answer.warnings if isinstance(answer, Result) else ()
