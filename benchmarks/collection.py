"""The public problems in ../shared, with their right answers."""

import zlib
from pathlib import Path

from solver.racing.listing import Entry, read_entries

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "problems"
HARD_FOLDER = FOLDER.with_name("hard")


def entries(*collections: str, folder: Path = FOLDER) -> list[Entry]:
    """The problems of the named collections, or of all; none where the folder is absent."""
    listed = read_entries(folder) if folder.is_dir() else []
    return [entry for entry in listed if not collections or entry.collection in collections]


def fold_of(family: str, folds: int) -> int:
    return zlib.crc32(family.encode()) % folds


def is_held_out(family: str) -> bool:
    """No constant is chosen on this third of the families."""
    return fold_of(family, 3) == 0
