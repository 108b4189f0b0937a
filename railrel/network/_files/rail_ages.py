"""The age of each segment's rail, from its tonnage, its date of laying, or both."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR
from railrel._core.words import quoted
from railrel._tables import Table
from railrel.errors import InputError
from railrel.network._files.history import Window

_MAX_AGE_MGT = 100_000

_AGE_MARGIN = 1.5
"""The factor by which an age may differ from the traffic since the rail was laid. Less would catch more slips, but
also traffic that has merely grown."""


class Ages(NamedTuple):
    """The three columns of `Segments` that follow from an age, a date of laying, or both."""

    age_mgt: Floats
    past_mgt_per_year: Floats
    laid_day: Floats


def read_ages(table: Table, traffic: Floats, window: Window) -> Ages:
    """Each of the age and the date of laying follows from the other, by age = traffic × years in the track."""
    if not table.has("installed") and not table.has("age_mgt"):
        raise InputError(
            f"{table.name} needs a column installed or age_mgt; its headings are "
            f"{quoted(table.headings, most=len(table.headings))}. Name one with {table.naming('installed', 'HEADING')}"
        )
    age = np.full(len(table), np.nan)
    if table.has("age_mgt"):
        age = table.numbers("age_mgt", blank=True, at_least=0, at_most=_MAX_AGE_MGT)
    laid = _laid_days(table, age)
    table.impute(table.kept & (laid > window.end), "the rail was laid after the window, so it is taken as new")
    with np.errstate(divide="ignore", invalid="ignore"):  # Rows that are left out may have no traffic.
        laid = np.where(np.isnan(laid), window.end - age / traffic * DAYS_PER_YEAR, np.minimum(laid, window.end))
        years_in_track = (window.end - laid) / DAYS_PER_YEAR
        given_age = np.where(years_in_track > 0, age, 0.0)
        age = np.where(np.isnan(age), traffic * years_in_track, given_age)
        return Ages(age, _past_traffic(table, traffic, age, laid, window), laid)


def _laid_days(table: Table, age: Floats) -> Floats:
    """The day of laying. Only a row with an age may lack it, or have a placeholder such as 1900-01-01."""
    has_age = ~np.isnan(age)
    is_empty = table.column("installed").blank() if table.has("installed") else np.ones(len(table), bool)
    table.refuse(is_empty & ~has_age, "has neither an installation date nor an age", fix="Fill in one")
    if not table.has("installed"):
        return np.full(len(table), np.nan)
    return table.dates("installed", blank=has_age).day


def _past_traffic(table: Table, traffic: Floats, age: Floats, laid: Floats, window: Window) -> Floats:
    """The traffic within the window, which must fit between the age and the date where both are given.

    It is today's traffic if the rail is older than the window, in days and in tonnage: any difference then lies
    before the window. Otherwise it is the mean since the rail was laid, unless that is far above today's.
    """
    years_in_track = (window.end - laid) / DAYS_PER_YEAR
    mean_traffic = np.where(years_in_track > 0, age / years_in_track, traffic)
    older_than_window = (laid < window.start) & (traffic * window.days / DAYS_PER_YEAR < age)
    over_a_year_apart = np.abs(age - traffic * years_in_track) > traffic
    in_conflict = table.kept & ~older_than_window & over_a_year_apart

    second_hand = in_conflict & (mean_traffic > _AGE_MARGIN * traffic)
    table.impute(
        second_hand, "age_mgt is far above the traffic since the rail was laid, so it is taken as laid second-hand"
    )
    table.impute(
        in_conflict & (_AGE_MARGIN * mean_traffic < traffic),
        "age_mgt is far below the traffic since the rail was laid, so the past traffic is taken as that much lower "
        "and forecasts rise to match; check both",
    )
    return np.where(older_than_window | second_hand, traffic, mean_traffic)
