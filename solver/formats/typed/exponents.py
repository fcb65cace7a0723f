"""Numbers that may hide a variable: `40E1` could be 40 times E1, and `4e+3f` could be 4e + 3f.

Every reader takes these for numbers. Here such a reading is refused unless the text shows that a
number was meant. What programs write, such as `1e+30` and `2.5e-07 x`, always shows it.
"""

import re
from collections.abc import Iterable

from solver.formats.errors import AmbiguityError, listed, quoted
from solver.formats.typed.source import Dialect

# Any but the sign and two digits that C and Python write. It is quick to search for.
ODD_EXPONENT = re.compile(r"[eE](?<=[\d.].)(?![+-]\d\d+\b)[+-]?\d")
NUMBER = re.compile(
    r"(?<![\w.\[#@$])(?P<mantissa>\d{1,40}\.?\d{0,40}|\.\d{1,40})"
    r"(?P<letter>[eE])(?P<sign>[+-]?)(?P<exponent>\d+)(?P<glued>\w*)"
)
SPACED_SIGN = re.compile(r"\S[ \t]+[+-]")
BEFORE_VARIABLE = re.compile(r"[ \t*]+(?!(?i:st|s\.t|subject|such|end|and)\b)[^\W\d]")
CONTEXT = 40

AS_CONSTANTS = "These are read as numbers with an exponent, and hold no variable: {}."


def judge_exponents(text: str, variables: Iterable[str], dialect: Dialect) -> list[str]:
    """Raises an AmbiguityError, or returns warnings. The text must be without its comments."""
    if not ODD_EXPONENT.search(text):
        return []
    names = set(variables)
    if dialect is Dialect.LINDO:
        names |= {spell(name) for name in names for spell in (str.lower, str.upper)}
    is_spaced = bool(SPACED_SIGN.search(text))
    constants: dict[str, None] = {}
    for found in NUMBER.finditer(text):
        before = text[max(found.start() - CONTEXT, 0) : found.start()]
        after = text[found.end() : found.end() + CONTEXT]
        if found["sign"]:
            name = found["letter"]
            is_tight = not is_spaced or re.search(r"\w[+-]\Z", before) or re.match(r"[+-]\w", after)
            is_doubtful = _may_be_sum(found, name in names, bool(is_tight))
        else:
            name = found["letter"] + found["exponent"] + found["glued"]
            is_doubtful = _may_be_term(found, name in names, before, after)
            # lp_solve's manual says how it reads these, so only a known variable casts doubt.
            if is_doubtful and name not in names and dialect is Dialect.LP_SOLVE:
                constants[found[0]] = None
                continue
        if is_doubtful:
            split = f"{found['mantissa']} {name}"
            if found["sign"]:
                split += f" {found['sign']} {found['exponent']}{found['glued']}"
            raise AmbiguityError(
                f"{quoted(found[0])} could be one number with an exponent, or hold the variable "
                f"{quoted(name)}; write {quoted(split)}, or write the number without an exponent",
                1 + text.count("\n", 0, found.start()),
            )
    return [AS_CONSTANTS.format(listed(constants))] if constants else []


def _may_be_sum(found: re.Match[str], is_variable: bool, is_tight: bool) -> bool:
    """`is_tight` says that the signs around it have no blanks either."""
    mantissa, exponent = found["mantissa"], found["exponent"]
    if exponent.startswith("0") and len(exponent) > 1:
        return False
    if found["glued"]:
        return is_variable or (is_tight and float(mantissa) != 1)
    return is_variable and len(exponent) == 1 and (is_tight or "." not in mantissa)


def _may_be_term(found: re.Match[str], is_variable: bool, before: str, after: str) -> bool:
    if found["glued"]:
        return is_variable
    if BEFORE_VARIABLE.match(after):
        return False
    is_compared = re.search(r"[<>=≤≥]\s*[+-]?\s*\Z", before) or re.match(r"\s*[<>=≤≥]", after)
    is_in_sum = re.search(r"\w\s*[+-]\s*\Z", before) or re.match(r"[ \t]*[+-]", after)
    if is_variable:
        is_power_of_ten = found["mantissa"] == "1" and is_compared and not is_in_sum
        return not (is_power_of_ten or found["mantissa"].endswith(".0"))
    return bool(is_in_sum) and found["exponent"] in ("1", "2")  # nobody writes 40 as 4e1
