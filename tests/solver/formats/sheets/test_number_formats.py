import pytest

from solver.formats.sheets.number_formats import formatted, formatted_exactly

ACCOUNTS = '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)'


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (0.1 + 0.2, "", "0.3"),
        (-0.0, "General", "0"),
        (123456789012.4, "", "123456789012"),
        (1234.5, "#,##0", "1,235"),
        (2.675, "0.00", "2.68"),
        (-1e-12, "0.0", "0.0"),
        (-0.256, "0.0%", "-25.6%"),
        (0.5, "#.0#", ".5"),
        (7, "000", "007"),
        (1234567, '0.0,," m"', "1.2 m"),
        (12345, "0.00E+00", "1.23E+04"),
        (-1200, "[$€-407]#,##0;[Red](#,##0)", "(1,200)"),
        (3, "#,##0\\ [$€-407]", "3 €"),
        (-1234.5, ACCOUNTS, "$(1,234.50)"),
        (0, ACCOUNTS, "$-"),
        (3, '0 "days"', "3 days"),
        (46388, "mmm yy", "Jan 27"),
        (46388.75, "dddd d/mm/yyyy h:mm AM/PM", "Friday 1/01/2027 6:00 PM"),
        (float("inf"), "0", "∞"),
        (5, ";;;", "5"),
    ],
)
def test_a_number_is_shown_as_its_format_asks(value, code, shown):
    assert formatted(value, code) == shown


@pytest.mark.parametrize("code", ["# ?/?", "[>1]0;0.0", "[h]:mm", "000-000", "yyyy"])
def test_a_format_that_is_not_followed_leaves_the_number_plain(code):
    assert formatted(1.5, code) == "1.5"
    with pytest.raises(ValueError, match=r"."):
        formatted_exactly(1.5, code)
