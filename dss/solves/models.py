from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from dss.answers.changes import Stored, upgraded
from dss.answers.rounding import difference
from dss.answers.verdicts import MEANINGS, Claim
from dss.pages.filters import signed
from dss.pages.formatting import duration, number, percent
from dss.problems.models import Problem
from solver import Combination, Status
from solver.integer import Progress
from solver.integer.result import HIGHS
from solver.models.workbook import WorkbookModel
from solver.racing.measurement import ANSWERS, FAILED, Measurement
from solver.result import Proof


class SolveQuerySet(models.QuerySet["Solve"]):
    def active(self) -> "SolveQuerySet":
        return self.exclude(state=Solve.State.FINISHED)

    def listed(self) -> "SolveQuerySet":
        """What-ifs and questions are listed under their solve, and a run's answer under it."""
        return self.filter(base=None, asked_of=None, for_run=False).select_related("problem")


class Solve(models.Model):
    """A request for the answer to a problem, and how it ended. See `Answer` for the values.

    A what-if is a solve with a `base` and `changes`, and a scenario is a what-if with a name.
    A *question* is a solve that is `asked_of` another, and ends with `findings` and no answer.
    """

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        FINISHED = "finished"

    # What was asked.
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="solves"
    )
    problem = models.ForeignKey(Problem, models.CASCADE, related_name="solves")
    base = models.ForeignKey("self", models.CASCADE, null=True, related_name="what_ifs")
    changes = models.JSONField(default=list, help_text="Each is a dss.answers.changes.Stored.")
    scenario = models.CharField(max_length=255, blank=True, default="", help_text="Its name.")
    whole_numbers = models.BooleanField(default=False, help_text="Or else fractions are allowed.")
    time_limit = models.FloatField(help_text="Seconds.")
    allowed_gap = models.FloatField(default=0)
    for_run = models.BooleanField(default=False, help_text="One of a run's trials found it.")
    asked_of = models.ForeignKey("self", models.CASCADE, null=True, related_name="questions")
    question = models.JSONField(null=True, help_text="Its kind, and what that kind needs.")
    created_at = models.DateTimeField(auto_now_add=True)

    # How far it has come.
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    stop_asked = models.BooleanField(default=False)
    progress = models.JSONField(default=list, help_text="Of each method that is at work.")
    cores = models.PositiveSmallIntegerField(default=1, help_text="See dss.solves.cores.")
    borrower = models.CharField(max_length=120, blank=True, default="")

    # What it found. During a search for whole numbers, the figures are the best so far.
    outcome = models.CharField(max_length=20, blank=True, help_text="The solver's status.")
    objective = models.FloatField(null=True)
    proof = models.CharField(max_length=20, blank=True, default="", help_text="Its kind.")
    is_confirmed = models.BooleanField(default=False, help_text="An exact answer has replaced it.")
    highlights = models.JSONField(default=dict, help_text="The plan's largest values.")
    saved_plan = models.TextField(blank=True, help_text="How the workbook's own plan compares.")
    warnings = models.JSONField(default=list)
    findings = models.JSONField(null=True, help_text="Of a question; so far, until it has ended.")

    # How it was found.
    seconds = models.FloatField(default=0)
    solved_by = models.CharField(max_length=20, blank=True)
    explanation = models.TextField(blank=True)
    method = models.JSONField(null=True, help_text="A Measurement, if fractions were allowed.")
    rivals = models.JSONField(default=list, help_text="The other combinations that were started.")
    bound = models.FloatField(null=True)
    nodes = models.PositiveBigIntegerField(default=0)
    relaxation_status = models.CharField(max_length=20, blank=True)
    relaxation_objective = models.FloatField(null=True)

    # Until version 0.2, a run's what-ifs had numbers of their own, and kept only what had moved.
    released_number = models.BigIntegerField(null=True)
    released_effect = models.JSONField(null=True)

    objects = SolveQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.scenario or f"{'What-if' if self.base_id else 'Answer'} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("solves:page", args=[self.pk])

    @property
    def title(self) -> str:
        if self.base_id:
            return f"{self.scenario or 'What if'}: {self.problem.name}"
        return f"Answer to {self.problem.name}"

    @property
    def is_active(self) -> bool:
        return self.state != self.State.FINISHED

    @property
    def has_plan(self) -> bool:
        return not self.is_active and self.objective is not None

    @property
    def is_relaxed(self) -> bool:
        return self.problem.is_relaxed_by_runs and not self.whole_numbers

    @property
    def fits_workbook(self) -> bool:
        """A relaxation is no plan for the workbook. A scenario without one still has its inputs."""
        if not self.problem.has_workbook or self.is_relaxed or self.is_active:
            return False
        if self.base_id:
            return (self.has_plan or self.outcome in ANSWERS) and isinstance(
                self.problem.model(outline=True), WorkbookModel
            )
        return self.has_plan

    @property
    def is_cut_short(self) -> bool:
        return self.outcome in (Status.TIME_LIMIT, Status.CANCELLED)

    @property
    def gap(self) -> float | None:
        return Progress(objective=self.objective, bound=self.bound).gap

    @property
    def is_best(self) -> bool:
        return self.outcome == Status.OPTIMAL and not self.gap

    @property
    def measurement(self) -> Measurement | None:
        return self.method and Measurement(**_with_combination(self.method))

    @property
    def rival_combinations(self) -> list[Combination]:
        return [Combination(**methods) for methods in self.rivals]

    @property
    def under_way(self) -> list[dict[str, Any]]:
        """The fields of a `solver.Progress` for each method that is at work."""
        return [_with_combination(one) for one in self.progress if self.is_active]

    @cached_property
    def stored_changes(self) -> list[Stored]:
        if self.changes and "target" not in self.changes[0]:
            return upgraded(self.problem.model(outline=True), self.changes[0])
        return self.changes

    @property
    def changes_in_words(self) -> list[tuple[str, str, str]]:
        return [one["words"] for one in self.stored_changes if "words" in one]

    @property
    def headline(self) -> str:
        if self.objective is not None and not self.is_best:
            found = "so far" if self.is_active else "found"
            return f"The best plan {found} reaches {number(self.objective)}"
        if self.is_active:
            return "Waiting for a worker" if self.state == self.State.QUEUED else "Solving"
        if self.outcome not in ANSWERS:
            return "No plan was found"
        verb = "would be" if self.base_id else "is"
        claim = Claim(self.outcome, self.objective)
        return claim.headline(self.problem.maximize, self.is_relaxed, verb)

    @property
    def meaning(self) -> str:
        """What the headline of a solve that has ended means for a planner."""
        if self.outcome == Status.INFEASIBLE and self.whole_numbers:
            if self.relaxation_status == Status.INFEASIBLE:
                return "No plan meets all the constraints, even with fractions allowed."
            if self.relaxation_status in ANSWERS:
                return "The constraints can be met with fractions, but not in whole numbers."
        if self.outcome == Status.OPTIMAL and self.gap:
            return f"No plan does better by more than {percent(self.gap)}."
        if self.outcome in ANSWERS:
            return MEANINGS[self.outcome]
        endings: dict[str, str] = {
            Status.TIME_LIMIT: f"The time limit of {duration(self.time_limit)} was reached.",
            Status.CANCELLED: "The solve was cancelled.",
            Status.MEMORY_LIMIT: "The solve needs more memory than this site allows.",
            FAILED: "The solve failed.",
        }
        ending = endings.get(self.outcome, "The model's numbers were too delicate to settle.")
        return f"{ending} {self.room_to_improve}".strip()

    @property
    def room_to_improve(self) -> str:
        if self.objective is None:
            return ""
        if self.bound is None or not self.gap:
            return "A better plan may exist."
        return f"A better plan may exist, but none beats {number(self.bound, digits=7)}."

    @property
    def beside_base(self) -> str:
        if not (base := self.base) or not (base.outcome in ANSWERS or base.has_plan):
            return ""
        if base.objective is None:
            return f"As it stands, the problem is {base.outcome}."
        now = f"As it stands, the plan reaches {number(base.objective)}"
        if self.objective is None:
            return f"{now}."
        return f"{now}: a change of {signed(difference(base.objective, self.objective))}."

    @property
    def assurance(self) -> str:
        """Who vouches for the answer, in a sentence."""
        if self.proof in tuple(Proof):
            return Proof(self.proof).description
        if self.whole_numbers and self.has_plan:
            searcher = "The solver HiGHS searched for this plan, and " * (self.solved_by == HIGHS)
            return f"{searcher}PivotLab checked that it meets every constraint."
        return ""

    @property
    def in_brief(self) -> str:
        """For a list."""
        if self.is_active:
            return "Solving…"
        if self.objective is None:
            return self.outcome.capitalize() if self.outcome in ANSWERS else "No plan"
        notes = " (best found)" * (not self.is_best) + " (relaxation)" * self.is_relaxed
        return number(self.objective) + notes


class Answer(models.Model):
    """A solve's result in full, apart so that lists stay light; see dss.answers.packing.

    During a search for whole numbers it holds the best plan so far, which is not yet checked.
    """

    solve = models.OneToOneField(Solve, models.CASCADE, primary_key=True, related_name="answer")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"Answer of solve {self.pk}"


class Confirmation(models.Model):
    """A request to settle an answer exactly. If that succeeds, it replaces the stored answer.

    Each request is a new row, so that a worker on an earlier one cannot write to it.
    """

    solve = models.OneToOneField(Solve, models.CASCADE, related_name="confirmation")
    time_limit = models.FloatField()
    status = models.CharField(max_length=20, blank=True, help_text="Empty until it has ended.")
    note = models.TextField(blank=True, help_text="Why the worker failed.")
    fraction = models.TextField(blank=True, help_text="The exact optimum, as p/q.")
    earlier_status = models.CharField(max_length=20)
    earlier_objective = models.FloatField(null=True)

    def __str__(self) -> str:
        return f"Confirmation of solve {self.solve_id}"

    @property
    def state(self) -> str:
        return "waiting" if not self.status else "done" if self.status in ANSWERS else "failed"

    @property
    def earlier(self) -> Claim:
        return Claim(self.earlier_status, self.earlier_objective)

    @property
    def error(self) -> str:
        if self.state != "failed":
            return ""
        if self.status == Status.TIME_LIMIT:
            return f"It did not finish within {self.time_limit:g} s. Try a longer time limit."
        if self.status == Status.MEMORY_LIMIT:
            return "It needs more memory than this site allows."
        return self.note or "The exact solve ended without an answer."


def _with_combination(fields: dict[str, Any]) -> dict[str, Any]:
    return fields | {"combination": Combination(**fields["combination"])}
