"""The words of a plain table. Each pattern is for text in lower case."""

import re

from solver.formats.building import RELATIONS

COMPARISONS = RELATIONS | {"at most": -1, "at least": 1, "equals": 0, "exactly": 0}
SIGN_AND_LIMIT = re.compile(r"([<>]=?|=[<>]?|[≤≥]) ?(.*\d.*)")
SENSE_VERB = re.compile(r"\b(max|min)imi[sz]e\b")
SENSE = re.compile(r"\b(max|min)(imi[sz]e|imum)?\b")
GOAL = re.compile(r"\b(profit|cost|objective|revenue)")

_ASKING = r"((must|has to|should) be |is |only |in )?(an? )?"
_OF_WHAT = r"( (only|numbers?|units|values?|variables?|constraints?|required))*( ?\(.*\))? ?[?:]?"
# A row's whole label says what kind it is.
KINDS = {
    "lower": re.compile(r"(lower|min|minimum|at least|lb)\b.*"),
    "upper": re.compile(r"(upper|max|maximum|at most|ub)\b.*"),
    "binary": re.compile(rf"{_ASKING}(binary|bin|yes or no|yes/no|0 or 1|0/1){_OF_WHAT}"),
    "integer": re.compile(
        rf"{_ASKING}(integers?|integral(ity)?|int|whole|(variable )?(type|kind)){_OF_WHAT}"
    ),
}
PLAIN_BOUND = re.compile(
    r"(lower|upper|min|max|minimum|maximum|at least|at most|lb|ub)\.?"
    r"([ _](bounds?|limits?|values?|amounts?|quantity|units))?( ?\(.*\))?:?"
)
MARKS = {
    **dict.fromkeys(("yes", "y", "x", "true", "1", "✓", "✔", "ja", "oui", "sí", "si"), "yes"),
    **dict.fromkeys(("", "no", "n", "false", "0", "-", "nein", "non", "continuous", "real"), "no"),
    **dict.fromkeys(("integer", "int", "whole", "whole number"), "integer"),
    **dict.fromkeys(("binary", "bin"), "binary"),
}
INFINITIES = {"inf", "+inf", "infinity", "+infinity", "∞", "+∞"}
NO_BOUND = {
    "lower": {"-inf", "-infinity", "-∞", "none", "free", "unlimited"},
    "upper": {*INFINITIES, "none", "free", "unlimited"},
}
NOTHING = {"", "-", "–", "—"}
RULE = re.compile(r":?[-=]+:?")

TOTALS = re.compile(r"totals?|sum|used|lhs|left.hand side|usage")
LAST_TOTALS = re.compile(r"total .*|.* (used|total)|actual|consumed")
LIMITS = re.compile(r"\b(min|max|minimum|maximum|lower|upper|limit|bound|at least|at most|range)\b")
DESCRIPTION = re.compile(
    r"(units?( of measure(ment)?)?|uom|notes?|remarks?|comments?|descriptions?|names?|codes?)"
    r"( ?[:(].*)?"
)
HEADING = re.compile(
    r"(constraints?|subject to|s\.t\.|objective( function)?|bounds|limits|variables|resources):?"
    r"|source\b.*|sep=.?"
)
# Words that ask for something, which a note cannot do. "All >= 0" asks for nothing new.
DEMANDING = re.compile(
    r"<=|=<|≤|(>=|=>|≥)(?! ?0\.?$)|\b(integers?|whole (numbers?|units)|binary)\b"
)
# Words that may do so.
SUGGESTIVE = re.compile(
    r"[<>=≥\d]|\b(whole|int|free|negative|must|only|least|most|exactly|than|min|max|minimum|maximum"
    r"|thousands?|millions?|k)\b"
)
