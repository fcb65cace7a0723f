"""Fonts for the letters of a PDF, and an honest stand-in for those that no font has."""

import re
from contextlib import suppress
from functools import cache
from itertools import groupby
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font

# DejaVu Sans is embedded, since Helvetica draws boxes for Cyrillic, Polish and accented Greek.
FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
EMBEDDED = "DejaVu"
# Fonts that PDF readers supply, each with an encoding that has the same letters.
SUPPLIED = {"STSong-Light": "gbk", "HeiseiMin-W3": "cp932", "HYSMyeongJo-Medium": "cp949"}
SUPPLIED_NOTE = (
    "Chinese, Japanese and Korean letters are drawn with your PDF reader's own fonts. "
    "If a name is blank, open this file in another reader, such as a web browser."
)
SPELT_NOTE = "Letters that this file's fonts lack are given by their Unicode numbers, in brackets."


def lettered(html: str) -> tuple[str, list[str]]:
    """The markup with a font for each letter of its text, and what its reader needs to be told."""
    notes = set()

    def letter(match: re.Match[str]) -> str:
        parts = []
        for font, letters in groupby(match[0], _font_of):
            if font == EMBEDDED:
                parts.append("".join(letters))
            elif font:
                parts.append(f'<font face="{font}">{"".join(letters)}</font>')
                notes.add(SUPPLIED_NOTE)
            else:
                parts.append(f"[{' '.join(f'U+{ord(one):04X}' for one in letters)}]")
                notes.add(SPELT_NOTE)
        return "".join(parts)

    return re.sub(r"[^\t\n\r -~]+", letter, html), sorted(notes)


def _font_of(letter: str) -> str | None:
    if ord(letter) in _embedded_letters():
        return EMBEDDED
    for font, encoding in SUPPLIED.items():
        with suppress(UnicodeEncodeError):
            if letter.encode(encoding) and (letter.isprintable() or letter == "\u3000"):
                return font
    return None


@cache
def _embedded_letters() -> set[int]:
    plain, bold = (FT2Font(str(FONTS / f"DejaVuSans{style}.ttf")) for style in ("", "-Bold"))
    return plain.get_charmap().keys() & bold.get_charmap().keys()
