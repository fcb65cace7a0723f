"""`str2time` and `time2str`. A time is the seconds since 1970, and names are English everywhere."""

import math
import re
from datetime import datetime, timedelta

EPOCH = datetime(1970, 1, 1)
FIRST, LAST = -62135596800, 64092211199  # the years 1 to 4000
MONTHS = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
]
DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
FIELD = re.compile(r"%(.?)|(.)", re.DOTALL)
SHORTHAND = {"D": "%m/%d/%y", "F": "%Y-%m-%d", "R": "%H:%M", "T": "%H:%M:%S", "h": "%b"}
# A month's name may stop after any letter from the third on.
MONTH = "|".join(name[:end] for name in MONTHS for end in range(len(name), 2, -1))
PATTERNS = {
    **dict.fromkeys("dHmMSy", re.compile(r" *([0-9]{1,2})")),
    **dict.fromkeys("bh", re.compile(rf" *({MONTH})", re.IGNORECASE)),
    "Y": re.compile(r" *([0-9]{1,4})"),
    "z": re.compile(r" *(Z|[-+](?:[01][0-9]|2[0-3])(?::?[0-5][0-9])?)"),
}


def parsed(text: str, form: str) -> float:
    parts, at, offset = {"Y": 1970, "m": 1, "d": 1, "H": 0, "M": 0, "S": 0}, 0, 0
    for field in FIELD.finditer(form):
        letter = field[1]
        if field[0] == " ":
            continue
        if letter not in (None, "%", *PATTERNS):
            raise ValueError(f"a format has no field {field[0]}")
        pattern = PATTERNS.get(letter) or re.compile(f" *({re.escape(field[0][-1])})")
        if not (found := pattern.match(text, at)):
            raise ValueError(f"the text does not fit the format at {field[0]}")
        word, at = found[1], found.end()
        if letter in ("b", "h"):
            parts["m"] = 1 + [name[:3] for name in MONTHS].index(word[:3].title())
        elif letter == "y":
            parts["Y"] = int(word) + (1900 if int(word) >= 69 else 2000)
        elif letter == "z" and word != "Z":
            minutes = 60 * int(word[1:3]) + int(word[3:].lstrip(":") or 0)
            offset = 60 * minutes * (-1 if word[0] == "-" else 1)
        elif letter in parts:
            parts[letter] = int(word)
    if parts["Y"] > 4000 or parts["S"] > 60:
        raise ValueError("the year or the second is out of range")
    moment = datetime(parts["Y"], parts["m"], parts["d"], parts["H"], parts["M"])
    return (moment - EPOCH).total_seconds() + parts["S"] - offset


def written(seconds: float, form: str) -> str:
    if not FIRST <= seconds <= LAST:
        raise ValueError("the time is not in the years 1 to 4000")
    moment = EPOCH + timedelta(seconds=math.floor(seconds + 0.5))
    year, month, day, hour, minute, second, weekday, yearday, _ = moment.timetuple()
    week_year, week, _ = moment.isocalendar()
    clock, half = (hour + 11) % 12 + 1, "PM" if hour >= 12 else "AM"
    padded = {
        **{"C": year // 100, "d": day, "g": week_year % 100, "H": hour, "I": clock, "m": month},
        **{"M": minute, "S": second, "V": week, "y": year % 100},
        **{"U": (yearday + 6 - (weekday + 1) % 7) // 7, "W": (yearday + 6 - weekday) // 7},
    }
    fields = {letter: f"{number:02}" for letter, number in padded.items()} | {
        **{"a": DAYS[weekday][:3], "A": DAYS[weekday], "p": half, "P": half.lower(), "%": "%"},
        **{"b": MONTHS[month - 1][:3], "B": MONTHS[month - 1], "j": f"{yearday:03}"},
        **{"e": f"{day:2}", "k": f"{hour:2}", "l": f"{clock:2}", "G": f"{week_year:04}"},
        **{"u": str(weekday + 1), "w": str((weekday + 1) % 7), "Y": f"{year:04}"},
    }

    def filled(field: re.Match[str]) -> str:
        if field[1] in SHORTHAND:
            return FIELD.sub(filled, SHORTHAND[field[1]])
        if not (field[2] or field[1] in fields):
            raise ValueError(f"a format has no field {field[0]}")
        return field[2] or fields[field[1]]

    return FIELD.sub(filled, form)
