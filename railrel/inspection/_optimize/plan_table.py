"""Plans with different numbers of inspections, side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from railrel._core.text import significant
from railrel._core.types import Bools, Ints
from railrel._core.words import heading
from railrel.inspection._plan import InspectionPlan
from railrel.inspection._schedule import NEGLIGIBLE_PROBABILITY


def plan_columns(plans: Sequence[InspectionPlan]) -> dict[str, Any]:
    """The plans' figures as columns, under the names of ``to_frame``."""
    columns = {
        "inspections": [plan.inspections for plan in plans],
        "longest_interval_mgt": [plan.longest_interval_mgt for plan in plans],
        **{f"{part}_cost": [plan.cost[part] for plan in plans] for part in plans[0].cost},
        "cost": [plan.cost.total for plan in plans],
        "cost_standard_error": [plan.cost_standard_error for plan in plans],
        "failure_probability": [plan.failure_probability for plan in plans],
        "failure_probability_standard_error": [plan.failure_probability_standard_error for plan in plans],
    }
    return {name: np.array(column) for name, column in columns.items()}


def printed_columns(columns: Mapping[str, Any], rows: Ints | Bools, currency: str) -> dict[str, Any]:
    """Some rows of `plan_columns`, rounded for print, with each figure's standard error beside it if it has one."""

    def rounded(name: str, digits: int) -> list[float]:
        values = columns[name][rows]
        return [0.0 if value < NEGLIGIBLE_PROBABILITY else significant(value, digits) for value in values]

    table = {
        "Inspections": columns["inspections"][rows],
        "Longest interval (MGT)": rounded("longest_interval_mgt", 4),
        heading("Cost", currency): rounded("cost", 4),
        "± cost": rounded("cost_standard_error", 1),
        "Break probability": rounded("failure_probability", 3),
        "± probability": rounded("failure_probability_standard_error", 1),
    }
    return {name: column for name, column in table.items() if not name.startswith("±") or np.nansum(column) > 0}
