"""Times in words, so that a figure reads the same wherever it is shown."""


def duration(seconds: float | None, space: str = " ") -> str:
    if seconds is None:
        return "–"
    value, unit = (seconds * 1000, "ms") if seconds < 0.9995 else (seconds, "s")
    digits = 0 if value >= 99.95 or value == 0 else 1 if value >= 9.995 else 2
    return f"{value:,.{digits}f}{space}{unit}"
