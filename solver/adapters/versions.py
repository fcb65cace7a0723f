"""Saying which version of a library is needed, where importing it would fail obscurely."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module, metadata


@contextmanager
def needing(library: str, oldest: str) -> Iterator[None]:
    """Around the imports from a library. An old one is refused only if it lacks one of them."""
    advice = f'PivotLab needs {library} {oldest} or later: pip install "{library}>={oldest}"'
    try:
        import_module(library)
    except ModuleNotFoundError as error:
        if error.name != library:
            raise
        raise ModuleNotFoundError(f"{library} is not installed. {advice}", name=library) from error
    try:
        yield
    except ImportError as error:
        if (installed := _version(library)) is None or _numbers(installed) >= _numbers(oldest):
            raise
        raise ImportError(f"{library} {installed} is too old. {advice}", name=library) from error


def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]
