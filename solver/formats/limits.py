"""How large a file may be."""

from dataclasses import dataclass

from solver.formats.errors import LimitError, UnpackedSizeError, quoted

ALWAYS_ALLOWED_NAMES = 1_000_000


@dataclass(frozen=True)
class Limits:
    """The most that a file may hold. A megabyte is a million bytes."""

    file_bytes: int = 200_000_000
    unpacked_bytes: int = 1_000_000_000
    nonzeros: int = 20_000_000
    name_length: int = 255
    # For working out a MathProg model. A long file is allowed more; see `mathprog.work`.
    steps: int = 1_500_000_000
    memory_bytes: int = 600_000_000


def check_file(size: int, limits: Limits) -> None:
    if size > limits.file_bytes:
        raise LimitError(f"the file is larger than the limit of {_size(limits.file_bytes)}")


def check_unpacked(size: int, limits: Limits) -> None:
    if size > limits.unpacked_bytes:
        raise UnpackedSizeError(
            f"unpacked, the file is larger than the limit of {_size(limits.unpacked_bytes)}"
        )


def check_nonzeros(count: int, limits: Limits, line: int | None = None) -> None:
    if count > limits.nonzeros:
        raise LimitError(f"the model has more than the limit of {limits.nonzeros:,} nonzeros", line)


def most_names(limits: Limits) -> int:
    """Empty rows and columns take memory too, so the limit on nonzeros also bounds their number."""
    return max(limits.nonzeros, ALWAYS_ALLOWED_NAMES)


def check_count(count: int, what: str, limits: Limits, line: int | None = None) -> None:
    if count > most_names(limits):
        raise LimitError(
            f"the model has more than the limit of {most_names(limits):,} {what}", line
        )


def check_name(name: str, limits: Limits, line: int | None = None) -> None:
    if len(name) > limits.name_length:
        raise LimitError(
            f"the name {quoted(name)} is longer than the limit of {limits.name_length} characters",
            line,
        )


def _size(count: int) -> str:
    for unit, size in (("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if count >= size:
            return f"{count / size:.4g} {unit}"
    return f"{count} bytes"
