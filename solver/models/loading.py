"""From a file to a model."""

import io
import os
from pathlib import Path
from typing import IO

from solver.formats import reading
from solver.formats.limits import Limits
from solver.formats.mathprog.instance import Instance
from solver.formats.written import Reading
from solver.models.mathprog import MathProgModel
from solver.models.model import Model
from solver.models.workbook import load_workbook


def load(
    path: str | os.PathLike[str],
    sheet: str | None = None,
    data: str | os.PathLike[str] | None = None,
    *,
    limits: Limits | None = None,
) -> Model:
    """As `solver.read`, which gives this model's `problem`."""
    if data is not None:
        found = reading.read_with_data(path, data, sheet, limits)
        return _named(found, Path(path).name, limits or Limits())
    with reading.opened(path, limits) as (file, within):
        return load_file(file, Path(path).name, sheet=sheet, limits=within)


def load_bytes(
    content: bytes, name: str = "", *, sheet: str | None = None, limits: Limits | None = None
) -> Model:
    """From the content of a file called `name`. The limits hold for every format."""
    return load_file(io.BytesIO(content), name, sheet=sheet, limits=limits)


def load_file(
    file: IO[bytes], name: str = "", *, sheet: str | None = None, limits: Limits | None = None
) -> Model:
    """From an open file that can seek. The model does not need it afterwards."""
    limits = limits or Limits()

    def of_workbook(content: IO[bytes]) -> Model:
        content.seek(0)
        return load_workbook(content.read(), limits, sheet)

    return _named(reading.read_any(file, name, limits, sheet, of_workbook), name, limits)


def _named(found: Model | Reading | Instance, name: str, limits: Limits) -> Model:
    if isinstance(found, Instance):
        found = MathProgModel(found)
    model = found if isinstance(found, Model) else Model(*found)
    model.problem = reading.named(model.problem, name, limits)
    return model
