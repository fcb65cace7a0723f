"""An answer with its kind of proof, in words."""

import math
from dataclasses import dataclass

import numpy as np

from dss.answers.rounding import noise
from dss.pages.formatting import headline, number
from solver import Status
from solver.racing.measurement import ANSWERS
from solver.result import Proof

# In place of a kind of proof, for an answer that version 0.1 stored.
OLDER_CHECK = "older-check"
# Likewise, for a plan in whole numbers: it is checked, but not proved to be the best.
CHECKED = "checked"
LONGEST_WHOLE = 30  # digits of a numerator or a denominator that are shown in full
# HiGHS works to tolerances of about this size.
REFERENCE_AGREEMENT = 1e-7
MEANINGS = {
    "optimal": "No plan that meets every constraint does better.",
    "infeasible": "No plan meets all the constraints and bounds at once.",
    "unbounded": "The objective improves without limit; a constraint may be missing.",
}


@dataclass(frozen=True)
class Claim:
    """What somebody says of a problem."""

    status: str
    objective: float | None

    def __str__(self) -> str:
        if self.status == Status.OPTIMAL:
            return f"an optimum of {number(self.objective)}"
        return f"that the problem is {self.status}"

    def headline(self, maximize: bool | None, is_relaxed: bool, verb: str = "is") -> str:
        if self.status != Status.OPTIMAL:
            return headline(f"the problem {verb} {self.status}", is_relaxed)
        extreme = "maximum" if maximize else "minimum"
        return headline(f"the {extreme} {verb} {number(self.objective)}", is_relaxed)

    def differs_from(self, other: "Claim") -> bool:
        """Visibly, and by more than rounding."""
        ours, theirs = self.objective or 0, other.objective or 0
        is_apart = abs(ours - theirs) > noise(np.array(max(abs(ours), abs(theirs))))
        return self.status != other.status or bool(is_apart and str(self) != str(other))


@dataclass(frozen=True)
class Verdict:
    claim: Claim
    proof: str  # a Proof, OLDER_CHECK or CHECKED
    fraction: str = ""  # the exact optimum, as "p/q"
    earlier: Claim | None = None  # what was stored until it was confirmed exactly
    search: str = ""  # who found what, if it comes from a search for whole numbers

    @property
    def is_exact(self) -> bool:
        return self.proof == Proof.EXACT

    @property
    def is_older(self) -> bool:
        return self.proof == OLDER_CHECK

    @property
    def can_be_confirmed(self) -> bool:
        """Whether an exact solve would add a proof, or at least the fraction."""
        lacks_fraction = self.claim.status == Status.OPTIMAL and not self.fraction
        return not self.search and (lacks_fraction or not self.is_exact)

    @property
    def description(self) -> str:
        if self.is_older:
            return (
                "An earlier version of PivotLab checked this answer with a weaker test, which "
                "some wrong answers passed. Confirm it exactly before you rely on it."
            )
        return self.search or Proof(self.proof).description

    @property
    def short_fraction(self) -> str:
        return "/".join(map(_abbreviated, self.fraction.removesuffix("/1").split("/")))

    @property
    def is_abbreviated(self) -> bool:
        return "…" in self.short_fraction

    @property
    def correction(self) -> str:
        if not self.earlier or not self.earlier.differs_from(self.claim):
            return ""
        return (
            f"The answer first stored was wrong: it said {self.earlier}. Exact arithmetic "
            f"proves {self.claim}, and that is the answer shown now. Trials keep what they found "
            "at the time."
        )

    def disagreement(self, reference: Claim) -> str:
        """A sentence if HiGHS has an answer and it is another one."""
        agrees = reference.status == self.claim.status and math.isclose(
            reference.objective or 0,
            self.claim.objective or 0,
            rel_tol=REFERENCE_AGREEMENT,
            abs_tol=REFERENCE_AGREEMENT,
        )
        if agrees or reference.status not in ANSWERS:
            return ""
        ending = "Confirming the answer exactly settles which is right."
        if self.is_exact:
            ending = "PivotLab's answer is proved exactly, so it is the right one."
        return f"HiGHS disagrees: it finds {reference}, and PivotLab finds {self.claim}. {ending}"


def _abbreviated(whole: str) -> str:
    if (digits := len(whole.removeprefix("-"))) <= LONGEST_WHOLE:
        return whole
    return f"{whole[:12]}…{whole[-6:]} ({digits:,} digits)"
