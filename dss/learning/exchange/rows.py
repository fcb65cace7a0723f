"""The columns, and what each cell may hold."""

import json
import math
import re
import unicodedata
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache, lru_cache
from typing import NamedTuple

from dss.pages.csv import cell_text
from dss.runs.models import COMBINATION_FIELDS
from recommender.features import FEATURES, SIZE_FEATURES
from recommender.history import ANSWERED, FAILED, OUTCOMES, RESCUED
from solver import Combination
from solver.catalogue import STEPS

COLUMNS = (
    *("run", "account", "problem", "problem_key", "family"),
    *("machine", "processor", "solver_version", *COMBINATION_FIELDS),
    *("status", "seconds", "iterations", "measured_at", "excluded", "features", "rescued"),
)
REQUIRED = ("problem", "machine", "solver_version", *COMBINATION_FIELDS, "status", "seconds")
STATUSES = [status for status in OUTCOMES if status != RESCUED]  # which has a column of its own
TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False, "": False}
LONGEST_SECONDS = 1e8
LARGEST_COUNT = 2**31 - 1

_combination = cache(Combination)


class Source(NamedTuple):
    """What the trials of one run share."""

    run: str
    problem_key: str


class Row(NamedTuple):
    line: int
    source: Source
    account: str
    problem: str
    family: str
    machine: tuple[str, str]
    solver_version: str
    combination: Combination
    status: str
    seconds: float
    iterations: int
    measured_at: datetime | None
    excluded: bool
    features: dict[str, float] | None
    rescued: bool


def run_key(pk: int, created_at: datetime) -> str:
    """The name in a file of a run that was made here. Two sites are unlikely to share one."""
    return f"{created_at.astimezone(UTC):%Y%m%dT%H%M%S%f}-{pk}"


@lru_cache(maxsize=256)
def plain_number(text: str) -> str:
    """Without the decimals that a spreadsheet adds to a whole number at its end, as in 1.0."""
    return re.sub(r"(?:^|(?<= ))([0-9]+)[.,]0+$", r"\1", text)


def parse(line: int, cells: Mapping[str, str], decimal_comma: bool) -> Row:
    """Raises ValueError, naming the column and the value."""
    problem, machine = _text(cells, "problem"), _text(cells, "machine")
    version = plain_number(_text(cells, "solver_version", longest=20))
    methods = [cells[step].lower() for step in STEPS]
    status = cells["status"].lower().replace(" ", "_")
    if status not in STATUSES:
        raise ValueError(f"unknown status {cells['status']!r}; choose from {', '.join(STATUSES)}")
    if (rescued := _truth(cells, "rescued")) and OUTCOMES[status] != ANSWERED:
        raise ValueError(f"only a trial with an answer can be rescued, not one that is {status}")
    untimed = OUTCOMES[status] == FAILED and not cells["seconds"]
    run = _text(cells, "run") or f"{machine[:230]} {version}"
    return Row(
        line=line,
        source=Source(run, _text(cells, "problem_key") or problem),
        account=_text(cells, "account"),
        problem=problem,
        family=_text(cells, "family"),
        machine=(machine, _text(cells, "processor")),
        solver_version=version,
        combination=_combination(*methods, _truth(cells, "presolve")),
        status=status,
        seconds=0.0 if untimed else _seconds(cells["seconds"], decimal_comma),
        iterations=_iterations(cells.get("iterations", "")),
        measured_at=_moment(cells.get("measured_at", "")),
        excluded=_truth(cells, "excluded"),
        features=_features(cells.get("features", "")),
        rescued=rescued,
    )


def _text(cells: Mapping[str, str], column: str, longest: int = 255) -> str:
    text = cell_text(unicodedata.normalize("NFC", cells.get(column, "")))
    if not text and column in REQUIRED:
        raise ValueError(f"{column} is empty")
    if len(text) > longest:
        raise ValueError(f"{column} is longer than {longest} characters")
    if "\0" in text:
        raise ValueError(f"{column} holds a NUL character")
    return text


def _truth(cells: Mapping[str, str], column: str) -> bool:
    if (truth := TRUTHS.get(plain_number(cells.get(column, "").lower()))) is None:
        raise ValueError(f"{column} must be true or false, not {cells[column]!r}")
    return truth


def _seconds(text: str, decimal_comma: bool) -> float:
    try:
        seconds = float(text.replace(",", ".") if decimal_comma else text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < LONGEST_SECONDS:
        raise ValueError(f"seconds must be a number above zero, such as 0.25, not {text!r}")
    return seconds


def _iterations(text: str) -> int:
    if not (digits := re.fullmatch(r"([0-9]{0,18})([.,]00?)?", text)):
        raise ValueError(f"iterations must be a whole number without separators, not {text!r}")
    return int(digits[1] or 0)


def _moment(text: str) -> datetime | None:
    if not text:
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = datetime.min
    if not 1900 < moment.year < 9000:
        raise ValueError(f"measured_at must be empty or like 2026-01-31T14:30:00, not {text!r}")
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


@lru_cache(maxsize=64)
def _features(text: str) -> dict[str, float] | None:
    """Features that this version does not know are dropped; the model fills in absent ones."""
    if not text:
        return None
    try:
        given = json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        given = None
    if not isinstance(given, dict):
        raise ValueError('features must be a JSON object, such as {"rows": 27, "columns": 32, …}')
    if missing := [name for name in SIZE_FEATURES if name not in given]:
        raise ValueError(f"features lacks {', '.join(missing)}")
    features = {name: given[name] for name in FEATURES if name in given}
    for name, value in features.items():
        largest = LARGEST_COUNT if name in SIZE_FEATURES else math.inf
        if not (isinstance(value, float) and 0 <= value < largest):
            raise ValueError(f"the feature {name} cannot be {value!r}")
    return features
