"""From a file to a model."""

import io
import os
from pathlib import Path
from typing import IO

from solver.formats import packing, reading
from solver.formats.errors import ReadError
from solver.formats.limits import Limits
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
        raise ReadError("the model holds its own numbers, so it takes no data file")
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
    with reading.unpacked(file, limits) as content:
        if packing.is_workbook(content):
            content.seek(0)
            model = load_workbook(content.read(), limits, sheet)
        else:
            model = Model(*reading.read_content(content, limits, sheet))
    model.problem = reading.named(model.problem, name, limits)
    return model
