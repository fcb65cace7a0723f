"""The public problems in ../shared/problems, with their right answers."""

from pathlib import Path

from solver.racing.listing import Entry, read_entries

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "problems"


def entries(*collections: str, folder: Path = FOLDER) -> list[Entry]:
    """The problems of the named collections, or of all; none where the folder is absent."""
    listed = read_entries(folder) if folder.is_dir() else []
    return [entry for entry in listed if not collections or entry.collection in collections]
