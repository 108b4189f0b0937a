"""What the user is told of the assumptions behind the share of defects that break the rail."""

from collections.abc import Sequence

from railrel._core.caveats import Caveat
from railrel._core.words import counted, listed
from railrel.distributions import Distribution
from railrel.network._fit.growth.assumptions import Assumptions
from railrel.network._fit.growth.outcomes import Outcomes, Refiling
from railrel.network._fit.growth.summary import ASSUMED_DETECTION, Growth

# A surplus is always carried, but is mentioned only from this size, and from this share of the log's breaks.
_NOTABLE_BREAKS = 5
_NOTABLE_SHARE = 0.05


def growth_caveats(
    names: Sequence[str],
    outcomes: Outcomes,
    refiling: Refiling | None,
    assumptions: Sequence[Assumptions],
    growths: Sequence[Growth],
) -> list[list[Caveat]]:
    """The caveats of each type. One that bears on several types is in the list of each."""
    on_filing = _filed_apart(names, outcomes, refiling)
    by_type = []
    for index, (name, given) in enumerate(zip(names, assumptions, strict=True)):
        caveats = []
        if not given.growth_is_given:
            caveats += on_filing or _one_sided(name, outcomes, index, given)
        if growths[index].is_strained:
            text = (
                f"The growth interval given for {name} explains its share of breaks only with extreme scatter or "
                "detection, if at all. Check it, and the test intervals."
            )
            caveats.append(Caveat("poor_fit", text))
        by_type.append([*caveats, *_left_open(given, outcomes)])
    return by_type


def from_given_distributions(names: Sequence[str], assumptions: Sequence[Assumptions]) -> list[Caveat]:
    """The warnings that came with the growth intervals, such as those of a crack."""
    caveats = []
    for name, given in zip(names, assumptions, strict=True):
        if isinstance(given.growth_interval_mgt, Distribution):
            caveats += given.growth_interval_mgt._caveats_for(f"the growth of {name!r}")
    return caveats


def _left_open(given: Assumptions, outcomes: Outcomes) -> list[Caveat]:
    quantities = {
        "growth_cov": (given.scatter, "the scatter of the growth interval", "exponential growth"),
        "detection_probability": (
            given.detection_probability,
            "the probability of detection",
            f"a probability of detection of {ASSUMED_DETECTION:g}",
        ),
        "undetectable_share": (given.undetectable_share, "the share that no test can find", "no undetectable defects"),
    }
    left_open = {name: words for name, (value, *words) in quantities.items() if value is None}
    if not left_open:
        return []
    subjects, customary = zip(*left_open.values(), strict=True)
    text = f"A log says little of {_in_a_row(subjects)}, so railrel's own priors are used. "
    if not outcomes.has_both:
        text += f"Expected values take {_in_a_row(customary)}. "
    text += (
        "Forecasts carry that uncertainty, and a limit on breaks is kept at its cautious end. "
        f"If you know better, give {_in_a_row(list(left_open))}."
    )
    return [Caveat("assumed_value", text)]


def _in_a_row(items: Sequence[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def _filed_apart(names: Sequence[str], outcomes: Outcomes, refiling: Refiling | None) -> list[Caveat]:
    if refiling is None:
        return []
    # What a type would take back is no matter of doubt.
    net = refiling.surplus - refiling.received_share * refiling.surplus.sum()
    if net[net > 0].sum() < max(_NOTABLE_BREAKS, _NOTABLE_SHARE * outcomes.broke.sum()):
        return []
    givers = [name for name, count in zip(names, net, strict=True) if count >= 1]
    text = (
        f"Tests seldom or never found {listed(givers)} in time. About {counted(round(net[net > 0].sum()), 'break')} "
        "filed there may be missed defects of the other types, or defects that no test can find. Forecasts carry both, "
        "and a limit on breaks must hold under each. If you know which, file each break under its cause, or give "
        "undetectable_share = 1 for that type."
    )
    return [Caveat("suspect_data", text)]


def _one_sided(name: str, outcomes: Outcomes, index: int, given: Assumptions) -> list[Caveat]:
    any_broke = outcomes.broke[index].any()
    if (any_broke and outcomes.found[index].any()) or given.undetectable_share == 1:
        return []
    side = "never found in time" if any_broke else "never seen to break"
    text = (
        f"{name} was {side}, so the log bounds its growth interval on one side only. "
        "Check that breaks are logged under the type that caused them, or give growth_interval_mgt."
    )
    return [Caveat("few_failures", text)]
