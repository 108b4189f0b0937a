"""How each lubrication is named in a sentence or a legend."""

UNPRICED = "not priced"
"""The lubrication of a plan from Reddy's chapter 5, which has the wear of lubricated rail and no cost for it."""

LUBRICATION_WORDS = {
    "continuous": "continuous lubrication",
    "stop-start": "stop-start lubrication",
    "none": "no lubrication",
    UNPRICED: "the lubricant left out of the cost",
}
