"""Every method that can be chosen. Forms, commands, the API and the recommender read this file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from itertools import product
from typing import Any


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    explanation: str
    source: str
    code: str  # the class, as "module:Class" under `solver`
    in_paper: bool = True
    row_code: str = ""  # for a pivoting rule that can also choose a leaving row
    # For an algorithm: the methods that it takes, for each step where that is not all of them.
    takes: Mapping[str, tuple[str, ...]] = field(default_factory=dict, compare=False)
    # For an algorithm: another one that is fast and slow on the same problems, if there is one.
    resembles: str = ""


@dataclass(frozen=True)
class Step:
    name: str
    label: str
    methods: dict[str, Method]


def _step(name: str, label: str, *methods: Method) -> Step:
    return Step(name, label, {method.name: method for method in methods})


_PAPER = "Ploskas, Samaras and Papathanasiou"

# fmt: off
_SCALINGS = _step(
    "scaling", "Scaling",
    Method("arithmetic-mean", "Arithmetic mean",
           "Divides each row, then each column, by its average entry.",
           _PAPER, "scaling.methods:ArithmeticMean"),
    Method("de-buchet-1", "de Buchet, p = 1",
           "Balances large entries against the reciprocals of small ones, repeatedly.",
           "de Buchet, 1966", "scaling.methods:DeBuchet1"),
    Method("de-buchet-2", "de Buchet, p = 2",
           "The same balance with squares, so that extreme entries weigh more.",
           "de Buchet, 1966", "scaling.methods:DeBuchet2"),
    Method("entropy", "Entropy",
           "Repeats the arithmetic mean until every row and column averages one.",
           "Larsson, 1993", "scaling.methods:Entropy"),
    Method("equilibration", "Equilibration",
           "Makes the largest entry of each row, then each column, equal to one.",
           _PAPER, "scaling.methods:Equilibration"),
    Method("geometric-mean", "Geometric mean",
           "Centres the largest and smallest entry of each row and column around one.",
           _PAPER, "scaling.methods:GeometricMean"),
    Method("ibm-mpsx", "IBM MPSX",
           "Up to four rounds of the geometric mean, then equilibration.",
           "Benichou and others, 1977", "scaling.methods:IbmMpsx"),
    Method("lp-norm-1", "Lp-norm, p = 1",
           "Divides each row and column by its median entry, repeatedly.",
           _PAPER, "scaling.methods:LpNorm1"),
    Method("lp-norm-2", "Lp-norm, p = 2",
           "Divides each row and column by the geometric mean of all its entries, repeatedly.",
           _PAPER, "scaling.methods:LpNorm2"),
    Method("lp-norm-inf", "Lp-norm, p = ∞",
           "Repeats the geometric mean until it settles; also de Buchet for p = ∞.",
           _PAPER, "scaling.methods:LpNormInfinity"),
    Method("none", "No scaling",
           "Leaves the numbers as they were given.",
           "", "scaling.methods:Unscaled", in_paper=False),
)

_UPDATES = _step(
    "update", "Basis update",
    Method("gauss", "Gaussian elimination",
           "Inverts the basis anew at every step by elimination; slow on large models.",
           _PAPER, "engines.updates.inverse:Gauss"),
    Method("lapack-inverse", "LAPACK inverse",
           "Inverts the basis anew at every step with the routines behind MATLAB's inv.",
           _PAPER, "engines.updates.inverse:LapackInverse"),
    Method("lu", "LU decomposition",
           "Splits the basis into two sparse triangles anew at every step.",
           "Markowitz, 1957", "engines.updates.lu:Lu"),
    Method("mpfi", "Modified product form (MPFI)",
           "Corrects the stored inverse with one outer product at every step.",
           "Benhamadou, 2002", "engines.updates.mpfi:Mpfi"),
    Method("pfi", "Product form (PFI)",
           "Records each step as one short vector, and starts afresh now and then.",
           "Dantzig and Orchard-Hays, 1954", "engines.updates.pfi:Pfi"),
    Method("forrest-tomlin", "Forrest–Tomlin",
           "Mends the two sparse triangles in place; the usual choice for large models.",
           "Forrest and Tomlin, 1972", "engines.updates.forrest_tomlin:ForrestTomlin",
           in_paper=False),
)

_RULES = _step(
    "pivoting", "Pivoting rule",
    Method("bland", "Bland's rule",
           "Takes the first variable that helps; never goes in circles, but is often slow.",
           "Bland, 1977", "engines.rules.ordered:Bland"),
    Method("dantzig", "Dantzig's rule",
           "Takes the variable that gains the most per unit.",
           "Dantzig, 1963", "engines.rules.weighted:Dantzig",
           row_code="engines.rules.weighted:Dantzig"),
    Method("greatest-increment", "Greatest increment",
           "Tries every variable and takes the greatest total gain; few steps, each costly.",
           "Klee and Minty, 1972", "engines.rules.greatest_increment:GreatestIncrement"),
    Method("least-recent", "Least recently considered",
           "Goes round the variables in turn and takes the next one that helps.",
           "Zadeh, 1980", "engines.rules.ordered:LeastRecent"),
    Method("partial", "Partial pricing",
           "Looks at one group of variables at a time and takes the best in it.",
           _PAPER, "engines.rules.partial:Partial"),
    Method("queue", "Queue",
           "Takes the helpful variable that has waited longest.",
           _PAPER, "engines.rules.ordered:Queue"),
    Method("stack", "Stack",
           "Takes the helpful variable that was set aside most recently.",
           _PAPER, "engines.rules.ordered:Stack"),
    Method("steepest-edge", "Steepest edge",
           "Takes the most gain per distance travelled; usually the fewest steps.",
           "Goldfarb and Reid, 1977", "engines.rules.steepest_edge:SteepestEdge",
           row_code="engines.rules.steepest_edge:DualSteepestEdge"),
    Method("devex", "Devex",
           "Estimates the steepest edge at a lower cost per step.",
           "Harris, 1973", "engines.rules.devex:Devex", in_paper=False,
           row_code="engines.rules.devex:DualDevex"),
)
_ROW_RULES = tuple(rule.name for rule in _RULES.methods.values() if rule.row_code)

_ALGORITHMS = _step(
    "algorithm", "Algorithm",
    Method("revised", "Revised simplex",
           "Walks from corner to corner of the feasible region, improving as it goes.",
           "Dantzig, 1953", "engines.simplex.engines:RevisedEngine"),
    Method("exterior", "Exterior point simplex",
           "Takes short cuts outside the feasible region once it has found a way in.",
           "Paparrizos, Samaras and Stephanides, 2003", "engines.simplex.engines:ExteriorEngine",
           resembles="revised"),
    Method("dual", "Dual simplex",
           "Starts from a plan that is too good to be true and repairs what it violates.",
           "Lemke, 1954", "engines.simplex.engines:DualEngine", in_paper=False,
           takes={"pivoting": _ROW_RULES}),
    Method("interior", "Interior point",
           "Cuts through the middle of the feasible region in a few costly steps, then finds a "
           "corner; often the fastest on large models.",
           "Mehrotra, 1992", "engines.interior.engine:InteriorEngine", in_paper=False,
           takes={"update": ("forrest-tomlin", "mpfi"), "pivoting": ("steepest-edge",)}),
)
# fmt: on

STEPS = {step.name: step for step in (_ALGORITHMS, _SCALINGS, _UPDATES, _RULES)}
PRESOLVE_EXPLANATION = "Removes what is redundant or forced before solving, and restores it after."


@cache
def load(code: str) -> Any:
    """The class that a method's `code` names."""
    module, name = code.split(":")
    return getattr(import_module(f"solver.{module}"), name)


def takes(algorithm: str, step: str) -> tuple[str, ...]:
    """The methods of a step that combine with an algorithm."""
    return _ALGORITHMS.methods[algorithm].takes.get(step) or tuple(STEPS[step].methods)


def restrictions() -> list[str]:
    """A sentence for each algorithm that does not take every method."""
    return [
        f"The {algorithm.name} algorithm takes only "
        + ", and ".join(
            f"the {STEPS[step].label.lower()} {_either(names)}"
            for step, names in algorithm.takes.items()
        )
        + "."
        for algorithm in _ALGORITHMS.methods.values()
        if algorithm.takes
    ]


def _either(names: tuple[str, ...]) -> str:
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


_OMITTED = "(the usual)"
_USUAL = {"update": "pfi", "pivoting": "dantzig"}


@dataclass(frozen=True, order=True)
class Combination:
    """One method for each step. A name that is not in the catalogue raises ValueError.

    The update is "pfi" and the rule "dantzig" unless they are given. For an algorithm that does not
    take those, they are the first that it does.
    """

    algorithm: str = "revised"
    scaling: str = "equilibration"
    update: str = _OMITTED
    pivoting: str = _OMITTED
    presolve: bool = False

    def __post_init__(self) -> None:
        for omitted, usual in _USUAL.items():
            if getattr(self, omitted) == _OMITTED and self.algorithm in _ALGORITHMS.methods:
                taken = takes(self.algorithm, omitted)
                object.__setattr__(self, omitted, usual if usual in taken else taken[0])
        for step in STEPS.values():
            if (name := getattr(self, step.name)) not in step.methods:
                known = ", ".join(step.methods)
                raise ValueError(f"unknown {step.name} {name!r}; choose from {known}")
        for restricted, names in self.method("algorithm").takes.items():
            if (name := getattr(self, restricted)) not in names:
                raise ValueError(
                    f"the {self.algorithm} algorithm cannot use the "
                    f"{STEPS[restricted].label.lower()} {name!r}; choose from {', '.join(names)}"
                )

    def method(self, step: str) -> Method:
        return STEPS[step].methods[getattr(self, step)]

    @property
    def in_paper(self) -> bool:
        return not self.presolve and all(self.method(step).in_paper for step in STEPS)

    def __str__(self) -> str:
        names = [getattr(self, step) for step in STEPS]
        return " / ".join([*names, "presolve"] if self.presolve else names)


GENERAL = Combination("dual", "equilibration", "forrest-tomlin", "steepest-edge", presolve=True)
# A full matrix has no sparsity for an LU to keep, while the explicit inverse runs through BLAS.
GENERAL_DENSE = Combination("dual", "equilibration", "mpfi", "steepest-edge", presolve=True)
_COMPLEMENTARY = (
    GENERAL.algorithm,
    *(
        name
        for name, method in _ALGORITHMS.methods.items()
        if not method.resembles and name != GENERAL.algorithm
    ),
)


def general(dense: bool) -> Combination:
    """What `solve` uses when it is given no combination."""
    return GENERAL_DENSE if dense else GENERAL


def standards(dense: bool) -> list[Combination]:
    """The general combination, and then its like for each algorithm that complements it."""
    return [replace(general(dense), algorithm=name) for name in _COMPLEMENTARY]


def standard_algorithm(algorithm: str) -> int:
    """The place in `standards` of the one whose speed tells most about this algorithm's."""
    return _COMPLEMENTARY.index(_ALGORITHMS.methods[algorithm].resembles or algorithm)


def combinations(paper: bool = False) -> list[Combination]:
    """Every combination, or only the paper's 800."""
    return [combination for combination in _everything() if combination.in_paper or not paper]


@cache
def _everything() -> tuple[Combination, ...]:
    return tuple(
        Combination(algorithm, scaling, update, pivoting, presolve)
        for algorithm in _ALGORITHMS.methods
        for scaling, update, pivoting in product(
            takes(algorithm, "scaling"), takes(algorithm, "update"), takes(algorithm, "pivoting")
        )
        for presolve in (False, True)
    )
