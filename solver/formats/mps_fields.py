"""Finds the fields of an MPS line by position, for files that blanks alone cannot divide.

Fixed format has a code in columns 2-3, names in 5-12, 15-22 and 40-47, and numbers in 25-36 and
50-61. Here a number may run past its field, as many writers let it.
"""

from solver.formats.errors import ReadError

# Punched cards were numbered from this column on.
CARD_WIDTH = 72


def by_characters(line: str, number: int) -> list[str]:
    """The code if there is one, the first name even if blank, then the fields that are filled."""
    line = line.expandtabs()
    if not line[61:CARD_WIDTH].strip():
        line = line[:CARD_WIDTH]
    code, first, second = line[1:3].strip(), line[4:12].strip(), line[14:22].strip()
    if (line[:1] + line[3:4] + line[12:14]).strip():
        raise _misplaced(number)
    fields = [code, first] if code else [first]
    if not second.startswith("$") and line[22:23].strip():
        raise _misplaced(number)
    rest = line[22:].split()
    third = line[39:47].strip()
    if len(line[22:39].split()) == 1 and third and not (line[38:39] + line[47:48]).strip():
        rest = [rest[0], third, *line[47:].split()]
    return [*fields, second, *rest] if second else fields + rest


def by_bytes(line: str, number: int) -> list[str]:
    """The same for programs that pad a name to eight bytes of UTF-8, not to eight letters."""
    try:
        fields = by_characters(line.encode().decode("ascii", "surrogateescape"), number)
        return [field.encode("ascii", "surrogateescape").decode() for field in fields]
    except UnicodeError:
        raise _misplaced(number) from None


def _misplaced(number: int) -> ReadError:
    return ReadError(
        "the file is in fixed format, but a field of this line is out of place: "
        "fields start in columns 2, 5, 15, 25, 40 and 50",
        number,
    )
