"""The fitted regression, as the answers of a `CovariateFit` need it."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats
from railrel.lifedata._data.life_data import LifeData
from railrel.lifedata._data.source import Source
from railrel.lifedata._terms import Terms


class Regression(NamedTuple):
    """A rail whose row of the design matrix is x has ln(scale) = x · coefficients."""

    source: Source
    terms: Terms
    coefficients: Floats
    shape: float
    covariance: Floats
    """Of the coefficients, followed by ln(shape)."""
    confidence: float
    method: str
    caveats: tuple[Caveat, ...]

    @property
    def data(self) -> LifeData:
        return self.source.data

    def matrix(self, rows: Bools) -> Floats:
        """The design matrix of some of the records."""
        columns = {name: column[rows] for name, column in self.data.covariates.items()}
        return self.terms.matrix(columns, int(rows.sum()))

    def equivalent_ages(self, rows: Bools, log_scale: float) -> LifeData:
        """Some of the records, each with the ages at which a rail of the given scale has the same reliability.

        If the model holds, they are a sample from that one Weibull life.
        """
        data = self.data
        stretch = np.exp(log_scale - self.matrix(rows) @ self.coefficients)
        time, upper, entry = (ages[rows] * stretch for ages in (data.time, data.upper, data.entry))
        return LifeData(time, data.event[rows], upper, entry, data.count[rows])

    def in_categories(self, covariates: Mapping[str, float | str]) -> Bools:
        """The records that are in all of the given categories."""
        rows = self.data.count > 0
        for name in self.terms.levels:
            rows &= self.data.covariates[name] == covariates[name]
        return rows

    def same_categories(self, covariates: Mapping[str, float | str]) -> Source:
        """The records in the given categories, whose ages show what is an extrapolation. Without any, all records."""
        data = self.data
        rows = self.in_categories(covariates)
        if not rows.any() or rows.all():
            return self.source
        return self.source._replace(data=dataclasses.replace(data, count=np.where(rows, data.count, 0.0)))
