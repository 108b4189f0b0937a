"""A plan as CSV, xlsx or JSON."""

from __future__ import annotations

import csv
import json
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks
from railrel._core.files import replacing, write_text
from railrel._core.result import to_json
from railrel.errors import InputError

if TYPE_CHECKING:
    from railrel.network._plan import NetworkPlan

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SHEET_ROWS = 1_048_575
_DIGITS = 7

Columns = Mapping[str, Any]


def check_format(path: str | os.PathLike[str]) -> str:
    """The ending of a file that a plan can be written to."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name, not {checks.shown(path)}")
    return checks.choice(f"the ending of {path}", Path(path).suffix.lower(), (".csv", ".xlsx", ".json"))


def plan_data(plan: NetworkPlan) -> dict[str, Any]:
    """All of a plan as strict JSON data, with an object for each segment."""
    columns, fit = plan._columns(), plan.model.fit
    segments = [dict(zip(columns, row, strict=True)) for row in _rows(columns)]
    inputs = {"inputs": to_json(plan.model), "fit": fit.to_dict(), "records": fit.records.to_dict()}
    return plan.to_dict() | inputs | {"segments": segments}


def write_plan(plan: NetworkPlan, path: str | os.PathLike[str]) -> None:
    """Write a plan in the format that the file's ending names."""
    ending = check_format(path)
    if ending == ".json":
        write_text(path, json.dumps(plan_data(plan), allow_nan=False, ensure_ascii=False) + "\n")
        return
    with replacing(path) as scratch:
        if ending == ".csv":
            _write_csv(plan._columns(), scratch)
        else:
            _write_workbook(_sheets(plan), scratch)


def _cells(column: Any) -> list[Any]:
    """Plain values: fractions to seven figures, whole numbers as such, and None for what is not a number."""
    if not isinstance(column, np.ndarray) and any(isinstance(cell, str) for cell in column):
        return list(column)
    values = np.asarray(column)
    if values.dtype.kind != "f":
        return list(values.tolist())
    return [
        None if not math.isfinite(x) else round(x) if x.is_integer() or abs(x) >= 1e7 else float(f"{x:.{_DIGITS}g}")
        for x in values.tolist()
    ]


def _rows(columns: Columns) -> Iterator[tuple[Any, ...]]:
    return zip(*map(_cells, columns.values()), strict=True)


def _write_csv(columns: Columns, path: Path) -> None:
    def guarded(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    # The byte-order mark is what tells a spreadsheet that the file is UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(guarded, row) for row in _rows(columns))


def _sheets(plan: NetworkPlan) -> dict[str, Columns]:
    summary, fit = plan._summary(), plan.model.fit
    lines = [("Conclusion", summary.conclusion, ""), *summary.rows]
    lines += [(f"Present value of {part}", value, plan.cost.currency) for part, value in plan.cost.parts.items()]
    lines += [("Present value in all", plan.cost.total, plan.cost.currency), ("Method", plan.method, "")]
    lines += [("Warning", text, "") for result in (plan, fit, fit.records) for text in result.warnings]
    lines += plan._inputs()
    years = dict(plan.by_year)
    if plan.present is not None:
        compared = ("renewed_km", "total_spend", "expected_breaks")
        years |= {f"present_{name}": plan.present.by_year[name] for name in compared}
    sheets = {
        "Segments": plan._columns(),
        "Summary": dict(zip(("item", "value", "unit"), zip(*lines, strict=True), strict=True)),
        "Years": years,
        "Budget": plan.budget_curve,
        "Defect types": fit._columns(),
        "Input rows": fit.records._columns(),
    }
    return {name: columns for name, columns in sheets.items() if columns is not None}


def _write_workbook(sheets: Mapping[str, Columns], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def as_text(sheet: Any, text: str) -> Any:
        text = ILLEGAL_CHARACTERS_RE.sub("\ufffd", text)
        if not text.startswith((*_FORMULA_STARTS, "#")):
            return text or None
        cell = WriteOnlyCell(sheet, text)
        cell.data_type, cell.quotePrefix = "s", True  # The prefix keeps it text when someone edits the cell.
        return cell

    def new_sheet(title: str, columns: Columns) -> Any:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        headings = [WriteOnlyCell(sheet, name) for name in columns]
        for i, (heading, column) in enumerate(zip(headings, columns.values(), strict=True), 1):
            heading.font = Font(bold=True)
            longest = max((len(cell) for cell in column[:100] if isinstance(cell, str)), default=10)
            sheet.column_dimensions[get_column_letter(i)].width = min(max(len(heading.value), longest), 70) + 2
        sheet.append(headings)
        return sheet

    # A sheet that is left open warns when it is discarded, so find out first whether the file can be written.
    with path.open("wb") as file:
        book = Workbook(write_only=True)
        for title, columns in sheets.items():
            sheet = new_sheet(title, columns)
            for i, row in enumerate(_rows(columns)):
                if i and not i % _SHEET_ROWS:
                    sheet = new_sheet(f"{title} {i // _SHEET_ROWS + 1}", columns)
                sheet.append([as_text(sheet, cell) if isinstance(cell, str) else cell for cell in row])
        book.save(file)
