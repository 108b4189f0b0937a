"""Caveats: the reasons, carried by a result, to trust it less."""

from collections.abc import Iterable
from typing import Self

from railrel._console import printable


class Caveat(str):
    """A warning on a result: a sentence for people, with a code for scripts.

    It is a ``str`` in every respect. Its wording may change between releases, and its code does not, so code
    that tells one caveat from another looks at the code.

    Parameters
    ----------
    code
        The kind of caveat, from the table in the manual's page on warnings. One kind has one code in all models.
    text
        One or more whole sentences that give the cause and, where there is one, the remedy.

    Examples
    --------
    >>> caveat = Caveat("few_failures", "Only 3 failures.")
    >>> caveat.code, caveat
    ('few_failures', 'Only 3 failures.')
    """

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        caveat = super().__new__(cls, text)
        caveat.code = code
        return caveat

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        """What pickle and copy need to make it again."""
        return self.code, exact_text(self)

    def __str__(self) -> str:
        return printable(exact_text(self))

    def __repr__(self) -> str:
        return repr(str(self))


def exact_text(warning: str) -> str:
    """A caveat as plain text, without the stand-ins that ``str`` gives it for a console that needs them."""
    return str.__str__(warning)


def code_of(warning: str) -> str:
    """A caveat's code. Plain text, which a user may have put among a result's warnings, has the code "other"."""
    return warning.code if isinstance(warning, Caveat) else "other"


def without_repeats(caveats: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """The first of each caveat, in their order."""
    return tuple(dict.fromkeys(caveats))


def passed_on(source: str, caveats: Iterable[Caveat]) -> list[Caveat]:
    """Another result's caveats, with their codes kept and their source named.

    Examples
    --------
    >>> passed_on("From the fit", [Caveat("few_failures", "Only 3 failures.")])
    ['From the fit: Only 3 failures.']
    """
    return [Caveat(code_of(caveat), f"{source}: {exact_text(caveat)}") for caveat in caveats]


_LIKELY_A_PERCENTAGE = 0.5
"""No railway accepts so high a probability of a break, a derailment or a false call, but many accept 0.5 % or 1 %."""


def percentage_caveats(name: str, probability: float | None) -> list[Caveat]:
    """A caveat if the probability of what should be rare is so high that it was probably meant as a percentage."""
    if probability is None or probability < _LIKELY_A_PERCENTAGE:
        return []
    text = (
        f"{name} = {probability:g} is a fraction, and means {100 * probability:g} %. "
        f"For {probability:g} %, give {probability / 100:g}."
    )
    return [Caveat("suspect_unit", text)]
