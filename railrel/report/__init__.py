"""Any results as one self-contained HTML page, to file or print."""

from railrel.report._page import render_report, write_report

__all__ = ["render_report", "write_report"]
