import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse

import solver
from dss.accounts import limits
from dss.database.text import storable
from dss.jobs.blobs import Stored
from dss.problems.originals import read_again
from solver import formats
from solver.formats.npz import read_npz, read_outline
from solver.formats.reading import is_mathprog
from solver.problem import tells_of_relaxing, without_relaxation_warning

# What is stored has passed the limits once, and must stay readable if they are lowered.
_NO_LIMITS = formats.Limits(*[1 << 62] * 4)
SMALL_ENTRIES, SMALL_BYTES, TINY_BYTES = 100_000, 8_000_000, 100_000
HEAVY_NONZEROS = 1_000_000
# Beyond these orders of magnitude, between coefficients and from one, tolerances start to bite.
WIDEST_ORDERS, FARTHEST_ORDERS = 6, 9
LOST_MARKS = (
    "This model asks for whole numbers, but the earlier release that stored it did not keep which "
    "variables those are. Upload it again to get a plan in whole numbers."
)
READ_DIFFERENTLY = (
    "This version of PivotLab reads the file differently from the one that stored it, so the "
    "stored model may not be the one that you meant. Upload the file again."
)


class Problem(models.Model):
    """A stored linear program. Once it is ready its content never changes."""

    class Status(models.TextChoices):
        READING = "reading"
        READY = "ready"
        REFUSED = "refused"
        CHOOSING = "choosing", "Choose a sheet"

    # No owner: the problem belongs to the installation, and only the admin shows it.
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, blank=True, related_name="problems"
    )
    name = models.CharField(max_length=255)
    file_name = models.CharField(max_length=255, blank=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.READING)
    error = models.TextField(blank=True, help_text="Why it was refused.")
    rows = models.PositiveIntegerField(default=0)
    columns = models.PositiveIntegerField(default=0)
    nonzeros = models.PositiveBigIntegerField(default=0)
    integers = models.PositiveIntegerField(default=0, help_text="Variables that must be whole.")
    sheet = models.CharField(max_length=255, blank=True, default="", help_text="Of a workbook.")
    sheets = models.JSONField(default=list, blank=True, help_text="Those to choose among.")
    smallest_coefficient = models.FloatField(default=1, help_text="In size, of the nonzeros.")
    largest_coefficient = models.FloatField(default=1)
    maximize = models.BooleanField(
        null=True, help_text="Overrides the file's sense. Unknown only until it is read."
    )
    warnings = models.JSONField(default=list, blank=True)
    followed = models.JSONField(null=True, blank=True, help_text="Cells to show with each plan.")
    stored_bytes = models.PositiveBigIntegerField(default=0)
    has_original = models.BooleanField(default=False, db_default=False)
    digest = models.CharField(max_length=64, blank=True, help_text="SHA-256 of the content.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("runs:problem", args=[self.pk])

    @property
    def is_ready(self) -> bool:
        return self.status == self.Status.READY

    @property
    def is_relaxed_by_runs(self) -> bool:
        return tells_of_relaxing(self.warnings)

    @property
    def has_workbook(self) -> bool:
        return bool(self.sheet) and self.has_original

    @property
    def awaits_model(self) -> bool:
        """A workbook with formulas but no model is the one refused file that is kept."""
        return self.status == self.Status.REFUSED and self.stored_bytes > 0

    @property
    def can_be_set_up(self) -> bool:
        if self.is_ready:
            return self.has_workbook and not self.is_heavy
        return self.awaits_model or self.status == self.Status.CHOOSING

    @property
    def has_lost_marks(self) -> bool:
        return self.is_relaxed_by_runs and not self.integers

    @property
    def own_warnings(self) -> list[str]:
        """Those about the model itself, as opposed to what runs do with it."""
        notes = [LOST_MARKS] * self.has_lost_marks
        notes += [READ_DIFFERENTLY] * self.is_read_differently_now
        return notes + without_relaxation_warning(self.warnings)

    @property
    def density(self) -> float:
        return self.nonzeros / max(1, self.rows * self.columns)

    @property
    def entries(self) -> int:
        return self.rows + self.columns + self.nonzeros

    @property
    def is_small(self) -> bool:
        """Whether a page can afford to load it and work on it."""
        return self.entries <= SMALL_ENTRIES

    @property
    def is_heavy(self) -> bool:
        """Whether its matrix is best kept out of the web server altogether."""
        return self.nonzeros > HEAVY_NONZEROS

    @property
    def scaling_warning(self) -> str:
        low, high = math.log10(self.smallest_coefficient), math.log10(self.largest_coefficient)
        if high - low <= WIDEST_ORDERS and max(high, -low) <= FARTHEST_ORDERS:
            return ""
        return (
            f"This model is badly scaled: its matrix has coefficients from "
            f"{self.smallest_coefficient:.3g} to {self.largest_coefficient:.3g} in size. Solving "
            "may be slow or fail. Units that bring them nearer to 1 would help."
        )

    def require_ready(self) -> None:
        if not self.is_ready:
            raise ValidationError("This problem has not been read, so it cannot be solved.")

    def load(self) -> solver.Problem:
        """The problem for the solver. It is shared within the process: do not change it."""
        return _whole(read_npz, *self._identity)

    def outline(self) -> solver.Problem:
        """As `load`, for names, costs and bounds alone: the matrix may have been left out."""
        return _outline(read_outline, *self._identity) if self.is_heavy else self.load()

    def model(self, outline: bool = False) -> solver.Model:
        """In its author's terms if those can be had, and otherwise in the matrix's."""
        return self._read_again() or _plain(outline and self.is_heavy, *self._identity)

    @property
    def has_own_terms(self) -> bool:
        """Whether its model has names or figures that the matrix lacks."""
        if self.has_workbook:
            return True
        return bool((model := self._read_again()) and (not model.keeps_names or model.written))

    @property
    def is_mathprog(self) -> bool:
        is_light = self.has_original and not (self.sheet or self.is_heavy)
        return is_light and _is_mathprog(self.pk, self.digest)

    @property
    def is_read_differently_now(self) -> bool:
        return self._can_be_read_again and not self._read_again()

    @property
    def _can_be_read_again(self) -> bool:
        """A program wrote any other large file, so it has no terms of its own."""
        if self.has_workbook:
            return not self.is_heavy
        is_small = self.is_small and self.stored_bytes <= SMALL_BYTES
        return self.has_original and (is_small or self.is_mathprog)

    def _read_again(self) -> solver.Model | None:
        read = _tiny_model if self.stored_bytes <= TINY_BYTES else _model
        return read(*self._identity) if self._can_be_read_again else None

    @property
    def _identity(self) -> tuple[int, str, str, bool, tuple[str, ...]]:
        return self.pk, self.digest, self.name, bool(self.maximize), tuple(self.warnings)


@limits.stored_bytes.includes
def _stored_bytes(owner: User) -> int:
    return owner.problems.aggregate(size=models.Sum("stored_bytes", default=0))["size"]


class TagQuerySet(models.QuerySet["Tag"]):
    def names_of(self, owner: User) -> list[str]:
        return list(self.filter(problem__owner=owner).values_list("name", flat=True).distinct())


class Tag(models.Model):
    LONGEST = 40

    problem = models.ForeignKey(Problem, models.CASCADE, related_name="tags")
    name = models.CharField(max_length=LONGEST)

    objects = TagQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["problem", "name"], name="one_tag_each")]

    def __str__(self) -> str:
        return self.name


class ProblemFile(Stored):
    """The upload until it is read, and then .npz. It is apart so that lists stay light."""

    problem = models.OneToOneField(Problem, models.CASCADE, primary_key=True, related_name="file")
    typed = models.TextField(blank=True, help_text="A typed model, with its comments.")

    def __str__(self) -> str:
        return f"File of problem {self.pk}"


class Original(Stored):
    """A model byte for byte as it was given, with all that reading it leaves out."""

    problem = models.OneToOneField(
        Problem, models.CASCADE, primary_key=True, related_name="original"
    )
    file_name = models.CharField(max_length=255)

    def __str__(self) -> str:
        return f"Original of problem {self.pk}"


def _load(
    read: Callable[..., solver.Problem],
    pk: int,
    digest: str,
    name: str,
    maximize: bool,
    warnings: tuple[str, ...],
) -> solver.Problem:
    with ProblemFile.objects.defer("typed").get(pk=pk).open() as file:
        problem = read(file, _NO_LIMITS)
    problem = replace(problem, name=name, maximize=maximize, warnings=list(warnings))
    return _with_storable_names(problem)


def _read_again(pk: int, *identity: Any) -> solver.Model | None:
    given = Original.objects.get(pk=pk)
    model = read_again(given.open(), given.file_name, _NO_LIMITS, _whole(read_npz, pk, *identity))
    if model:
        model.problem = _with_storable_names(model.problem)
    return model


@lru_cache(maxsize=256)
def _is_mathprog(pk: int, digest: str) -> bool:
    with suppress(solver.ReadError):
        return is_mathprog(Original.objects.get(pk=pk).open(), _NO_LIMITS)
    return False


@lru_cache(maxsize=2)
def _plain(is_outline: bool, *identity: Any) -> solver.Model:
    return solver.Model(
        _outline(read_outline, *identity) if is_outline else _whole(read_npz, *identity)
    )


def _with_storable_names(problem: solver.Problem) -> solver.Problem:
    return replace(
        problem,
        given_row_names=_storable_names(problem.given_row_names),
        given_column_names=_storable_names(problem.given_column_names),
    )


def _storable_names(names: Sequence[str] | None) -> Sequence[str] | None:
    """Answers and what-ifs put a model's names into the database."""
    return storable(list(names)) if names and "\0" in "".join(names) else names


_whole, _outline = lru_cache(maxsize=2)(_load), lru_cache(maxsize=4)(_load)
_model, _tiny_model = lru_cache(maxsize=4)(_read_again), lru_cache(maxsize=64)(_read_again)
