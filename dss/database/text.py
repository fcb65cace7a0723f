"""Text that both databases can hold."""

from typing import Any


def storable(value: Any) -> Any:
    """A text, or a JSON value, with the sign ␀ for each NUL character, which PostgreSQL refuses."""
    if isinstance(value, str):
        return value.replace("\0", "\N{SYMBOL FOR NULL}")
    if isinstance(value, list):
        return [storable(item) for item in value]
    if isinstance(value, dict):
        return {storable(key): storable(item) for key, item in value.items()}
    return value
