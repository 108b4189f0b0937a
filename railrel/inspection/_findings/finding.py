"""What one inspection of a rail showed, and the checks on a series of them."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from railrel._core import checks
from railrel._core.types import set_fields
from railrel._core.units import MGT_HINT
from railrel.errors import InputError
from railrel.inspection._parameters import check_usual_size

MAX_FINDINGS = 500


@dataclass(frozen=True)
class Finding:
    """What one inspection of a rail showed. ``Finding(120)`` is nothing found at 120 MGT.

    Parameters
    ----------
    at_mgt
        The tonnage that this rail had carried.
    size_mm
        The measured size of the crack, if one was found.
    sizing_cov
        The scatter of that measurement, as a coefficient of variation of at least 0.01. The measured size
        is lognormal, with the true size as its median.
    """

    at_mgt: float
    _: KW_ONLY
    size_mm: float | None = None
    sizing_cov: float | None = None

    def __post_init__(self) -> None:
        set_fields(self, at_mgt=checks.non_negative("at_mgt", self.at_mgt))
        checks.usual("at_mgt", self.at_mgt, 0, 10_000, "MGT", MGT_HINT)
        if (self.size_mm is None) != (self.sizing_cov is None):
            raise InputError(
                "a measured size needs both size_mm and sizing_cov (0.2 for an error of about 20 %); "
                "where nothing was found, give neither"
            )
        if self.size_mm is not None:
            size = checks.positive("size_mm", self.size_mm)
            cov = checks.number("sizing_cov (a fraction: 0.2 means 20 %)", self.sizing_cov, at_least=0.01, at_most=2)
            check_usual_size("size_mm", size)
            set_fields(self, size_mm=size, sizing_cov=cov)


def checked_findings(findings: Sequence[Finding], *, persistent: bool) -> tuple[Finding, ...]:
    """One rail's findings, which must be in order of tonnage and possible under the kind of detection."""
    if isinstance(findings, Finding):
        findings = [findings]
    if not isinstance(findings, Sequence) or not 0 < len(findings) <= MAX_FINDINGS:
        raise InputError(f"findings must be a list of 1 to {MAX_FINDINGS} Findings, not {checks.shown(findings)}")
    checked = tuple(checks.instance(f"findings[{i}]", finding, Finding) for i, finding in enumerate(findings))
    checks.vector("the findings' at_mgt", [finding.at_mgt for finding in checked], increasing=True)
    found = [finding.size_mm is not None for finding in checked]
    if persistent and found != sorted(found):
        raise InputError(
            "under persistent detection a crack once found is always found, but a later finding has no size; "
            "leave that finding out, or use detection='independent'"
        )
    return checked
