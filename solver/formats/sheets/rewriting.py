"""How to say in linear terms what a function of the variable cells was meant to say."""

from solver.formats.linear import NotLinearError

CONDITION = (
    "for a yes-or-no choice, add a binary variable cell y, multiply each fixed amount by y, and "
    "require x <= M*y, where M is the most that x can be"
)
WHOLE = "add a variable cell that must be an integer, and require it to lie within 1 of the value"
ADVICE = {
    "ABS": "in place of ABS(x), use a new variable cell t, require t >= x and t >= -x, "
    "and minimize or limit t",
    "MAX MAXIFS LARGE": "in place of the largest value, use a new variable cell t, require "
    "t >= each of the values, and minimize or limit t",
    "MIN MINIFS SMALL": "in place of the smallest value, use a new variable cell t, require "
    "t <= each of the values, and maximize t or require enough of it",
    "IF IFS SWITCH CHOOSE AND OR NOT SIGN": CONDITION,
    "SUMIF SUMIFS COUNTIF COUNTIFS": f"a condition may test one binary cell in a row; {CONDITION}",
    "INT ROUND ROUNDUP ROUNDDOWN TRUNC CEILING FLOOR CEILING.MATH FLOOR.MATH MROUND MOD": WHOLE,
}
ADVICE_FOR = {name: advice for names, advice in ADVICE.items() for name in names.split()}


def not_linear(name: str) -> NotLinearError:
    """`name` is the function or the sign that was given variable cells."""
    if name[0] in "<=>":
        return NotLinearError(f"tests variable cells, as for IF, which is not linear; {CONDITION}")
    advice = f"; {ADVICE_FOR[name]}" if name in ADVICE_FOR else ""
    return NotLinearError(f"applies {name[:40]} to variable cells, which is not linear{advice}")
