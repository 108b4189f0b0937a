"""Remedial action tables from the literature, as the arguments of `RemedialTable`. Each names its source."""

from typing import Any

_MARK = "Mark for checking"
_BAR = "Fit a bolted joint bar and plan to replace"
_MAINTAIN = "Maintain and plan to replace"
_REPLACE = "Replace at once"

# The letters in brackets are those of the actions in 49 CFR 213.113.
_A = "Supervise every movement (A)"
_A2 = "Inspect, then 10 mph for up to 24 hours (A2)"
_B = "Keep to 30 mph (B)"
_C = "Fit joint bars within 10 days (C)"
_D = "Fit joint bars within 7 days (D)"
_OR_BARS = ", or fit bolted joint bars and keep to 50 mph (E and H)"
_TRANSVERSE = {
    5: _C,
    25: _D,
    60: _A2 + _OR_BARS,
    100: _A + _OR_BARS,
}

PUBLISHED_TABLES: dict[str, dict[str, Any]] = {
    "JR East": {
        "source": "JR East's rules of 2003, as given by Kashima (2004, Table 1.1).",
        "within_days": {_REPLACE: 0},
        "actions": {
            "vertical split head": {5: _MARK, 15: _BAR, 30: _REPLACE},
            "split web": {2: _MARK, 6: _BAR, 10: _REPLACE},
            "broken base": {0: _BAR, 3: _REPLACE},
            "bolt-hole crack": {0: _MARK, 5: _REPLACE},
        },
    },
    "US DOT 1998": {
        "source": "An extract of the US track standards of 1998, as printed by Kashima (2004, Table 1.2). "
        "Unconfirmed: the sizes are 1, 1.5, 2, 4 and 6 inches in centimetres, so they may be ten times too small.",
        "actions": {
            "vertical split head": {2.54: "Keep to 48 km/h and inspect again in 30 days", 5.08: None},
            "split web": {10.16: "Keep to the speed that the track supervisor sets, at most 48 km/h"},
            "broken base": {2.54: "Fit bolted joint bars within 10 days, then keep to 80 km/h", 15.24: None},
            "bolt-hole crack": {2.54: "Keep to 80 km/h and inspect again in 30 days", 3.81: None},
        },
    },
    "US 49 CFR 213": {
        "source": "49 CFR 213.113, in short, from unofficial transcriptions. Unconfirmed against the official text, "
        "which has further conditions on speed.",
        "unit": "percent_head_area",
        "within_days": {_C: 10, _D: 7, **dict.fromkeys((_A, _A2, _B, _A + _OR_BARS, _A2 + _OR_BARS), 0)},
        "actions": {
            "compound fissure": {5: _B, 70: _A2, 100: _A},
            **dict.fromkeys(
                ("transverse fissure", "detail fracture", "engine burn fracture", "defective weld"), _TRANSVERSE
            ),
        },
    },
    "Mazengia": {
        "source": "Proposed for Ethiopia's network by Mazengia and Alamnie (2016, Table 5). "
        "A head crack of exactly 0.4 mm takes the stricter action here.",
        "within_days": {_REPLACE: 0},
        "actions": {
            "vertical split head": {0: _MARK, 0.4: _MAINTAIN, 1: _REPLACE},
            "split web": {0: _MARK, 2: _MAINTAIN, 5: _REPLACE},
            "broken base": {0: _MARK, 2: _REPLACE},
        },
    },
}
