"""Why a file was refused."""

from solver.display.quoting import listed as listed
from solver.display.quoting import quoted as quoted


class ReadError(ValueError):
    """A file that cannot be read as a linear program: `cause` says why, `line` where, if known."""

    setting = ""  # of a workbook, the one of Solver's settings that is at fault, such as "rhs2"
    file = ""  # its name, where a model may have more than one

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.cause = cause
        self.line = line

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause

    @property
    def place(self) -> str:
        line = "" if self.line is None else f"line {self.line}"
        return ", ".join(filter(None, (self.file, line)))


class LimitError(ReadError):
    """A refusal that no other way of reading the same file could lift."""


class AlgebraError(ReadError):
    """The LP format lacks something that a typed model may have, such as brackets."""


class AmbiguityError(ReadError):
    """The text can be read in two ways, so no reader may settle for one of them."""


class UnpackedSizeError(LimitError):
    """The content is larger than `Limits.unpacked_bytes`."""


def unsupported(part: str, line: int) -> ReadError:
    return ReadError(f"{part} cannot be solved: only linear programs are supported", line)


def unmeetable(what: str, name: str, line: int) -> ReadError:
    return ReadError(
        f"the {what} {quoted(name)} has an infinite limit on the wrong side, which no value can "
        "meet (infinity starts at 1e20)",
        line,
    )


def described(error: Exception) -> str:
    """What a library said, on one line."""
    return " ".join(str(error).split())[:200] or type(error).__name__
