"""The age of each segment's rail, from its tonnage, its date of laying, or both."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats
from railrel._core.words import quoted
from railrel._tables import Table
from railrel.errors import InputError
from railrel.network._files.columns import INSTALLED_BY_SIDE
from railrel.network._files.history import LEFT, RIGHT, Window
from railrel.network._files.locations import Names

_MAX_AGE_MGT = 100_000

_AGE_MARGIN = 1.5
"""The factor by which an age may differ from the traffic since the rail was laid. Less would catch more slips, but
also traffic that has merely grown."""


OLDER_RAIL_TAKEN = (
    "its rails differ in age, but the log is not placed by side, so both are taken to be as old as the older"
)


class LaidBySide(NamedTuple):
    """The days on which each row's left and right rails were laid."""

    left: Floats
    right: Floats

    @property
    def differ(self) -> Bools:
        """The rows whose rails were laid on different days."""
        return np.asarray(self.left != self.right)

    @property
    def older(self) -> Floats:
        """The earlier of each row's two days."""
        return np.minimum(self.left, self.right)

    def of(self, side: Names) -> Floats:
        """The day of the rail that each row is about, or of the older where it is about both."""
        return np.select([side == LEFT, side == RIGHT], [self.left, self.right], self.older)


class Ages(NamedTuple):
    """The three columns of `Segments` that follow from an age, a date of laying, or both."""

    age_mgt: Floats
    past_mgt_per_year: Floats
    laid_day: Floats


def read_laid_by_side(table: Table) -> LaidBySide | None:
    """The dates of the two rails, if the register has a column for each and gives the age in no other way."""
    trial = table.trial()
    if table.has("age_mgt") or not all(map(trial.seek, INSTALLED_BY_SIDE)):
        return None
    of_sides = {position for field in INSTALLED_BY_SIDE for position in trial.candidates[field.name]}
    if table.named.get("installed") or not of_sides.issuperset(table.candidates.get("installed", ())):
        return None
    for field in INSTALLED_BY_SIDE:
        table.seek(field)
    table.release("installed")  # "Installed (left)" passes for that too.
    left, right = (table.dates(field.name, blank=True).day for field in INSTALLED_BY_SIDE)
    table.refuse(np.isnan(left) & np.isnan(right), "has an installation date for neither rail", fix="Fill in one")
    table.impute(np.isnan(left) | np.isnan(right), "one rail has no date, so it is taken to be as old as the other")
    return LaidBySide(left=np.where(np.isnan(left), right, left), right=np.where(np.isnan(right), left, right))


def read_ages(table: Table, traffic: Floats, window: Window, laid: Floats | None = None) -> Ages:
    """Each of the age and the date of laying follows from the other, by age = traffic × years in the track.

    Where the traffic grew, these are the traffic years of `Window`. ``laid`` has the days of laying where they
    come from `read_laid_by_side`.
    """
    if laid is None and not table.has("installed") and not table.has("age_mgt"):
        raise InputError(
            f"{table.name} needs a column installed or age_mgt; its headings are "
            f"{quoted(table.headings, most=len(table.headings))}. Name one with {table.naming('installed', 'HEADING')}"
        )
    age = np.full(len(table), np.nan)
    if table.has("age_mgt"):
        age = table.numbers("age_mgt", blank=True, at_least=0, at_most=_MAX_AGE_MGT)
    if laid is None:
        laid = _laid_days(table, age)
    table.impute(table.kept & (laid > window.end), "the rail was laid after the window, so it is taken as new")
    with np.errstate(divide="ignore", invalid="ignore"):  # Rows that are left out may have no traffic.
        laid = np.where(np.isnan(laid), window.day_before(age / traffic), np.minimum(laid, window.end))
        years_in_track = window.traffic_years_since(laid)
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
    years_in_track = window.traffic_years_since(laid)
    mean_traffic = np.where(years_in_track > 0, age / years_in_track, traffic)
    older_than_window = (laid < window.start) & (traffic * window.traffic_years_since(window.start) < age)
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
