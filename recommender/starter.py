"""The history that ships with the package, and the model that is fitted to it on first use."""

import gzip
import hashlib
import json
import os
import uuid
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import platformdirs

from recommender.history import History, ProblemRecord, TrialRecord
from recommender.model import Model, UnloadableModel, signature

STARTER_FILE = Path(__file__).with_name("starter.json.gz")


def starter_history() -> History:
    """The shipped trials. Their keys are names such as "netlib/afiro", and all are public."""
    return History.from_rows(*read_records(STARTER_FILE))


@cache
def starter_model() -> Model:
    """The model of the starter history: from the disk cache, or else fitted and put there."""
    path = _cache_folder() / f"starter-{_cache_key()}.npz"
    with suppress(OSError, UnloadableModel):
        return Model.from_bytes(path.read_bytes())
    model = Model.fit(starter_history())
    with suppress(OSError):
        # The site keeps its database in the same home, so that must not be made readable.
        path.parent.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.parent.mkdir(exist_ok=True)
        _replace(path, model.to_bytes())
    return model


def read_records(path: Path) -> tuple[list[ProblemRecord], list[TrialRecord]]:
    """Raises OSError or ValueError if the file is not one that `write_records` made."""
    data = path.read_bytes()
    try:
        stored = json.loads(gzip.decompress(data))
        problems = [ProblemRecord(*row) for row in stored["problems"]]
        return problems, [TrialRecord(*row) for row in stored["trials"]]
    except Exception as error:
        raise ValueError(f"{path} is not a measured history: {error}") from error


def write_records(
    path: Path, problems: Iterable[ProblemRecord], trials: Iterable[TrialRecord]
) -> None:
    # The sort is stable, so a first timing stays before a second.
    stored = {"problems": list(problems), "trials": sorted(trials, key=lambda trial: trial[:9])}
    _replace(path, gzip.compress(json.dumps(stored).encode(), mtime=0))


def _replace(path: Path, data: bytes) -> None:
    """Write so that no reader, and no interruption, ever leaves or sees half a file."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _cache_folder() -> Path:
    home = os.environ.get("PIVOTLAB_HOME")
    return Path(home).expanduser() / "cache" if home else platformdirs.user_cache_path("pivotlab")


def _cache_key() -> str:
    digest = hashlib.sha256(f"{signature()} {version('scikit-learn')}".encode())
    for path in [STARTER_FILE, *sorted(Path(__file__).parent.glob("*.py"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
