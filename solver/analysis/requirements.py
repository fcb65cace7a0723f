"""Repairs and conflicts in a model's own terms, which are its blocks and their labels."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.analysis.asking import Asking
from solver.analysis.conflicts import Conflict
from solver.analysis.repairs import Repair, least_repair
from solver.formats.errors import listed, quoted
from solver.models import Block, InputError, Kind, Model, formatted
from solver.problem import Floats
from solver.result import Status

LOWER, UPPER = 0, 1
SIDES = {"≥": (LOWER,), "≤": (UPPER,)}
# A model without blocks has a group for each constraint, or past so many for each stem of a name.
FEW = 20
STEM = re.compile(r"[\[(,]|[_ .-]?\d")


class Requirement(NamedTuple):
    """One limit. `variable` is a column, or a row counted on after the columns."""

    side: int
    variable: int


@dataclass(frozen=True, eq=False)
class Group:
    """A block of constraints, or what stands for one. `members` has each one's label."""

    name: str
    title: str
    members: dict[Requirement, str]

    def within(self, label: str) -> str:
        """A member's label without the block's own title."""
        return label.removeprefix(self.title.rpartition(": ")[0] + ", ")


class Miss(NamedTuple):
    """A requirement whose `limit`, as it was written, has to move to `needed`."""

    group: Group
    label: str
    requirement: Requirement
    limit: float
    needed: float


class Requirements:
    """Every limit of a model, each in one of `groups`. Bounds of zero are in none.

    With `keeps_kinds`, a yes-or-no variable stays one, and a bound gives way no further than zero.
    """

    def __init__(self, model: Model, keeps_kinds: bool = True) -> None:
        self.model, self._keeps_kinds, problem = model, keeps_kinds, model.problem
        self._bounds = bounds = np.array(problem.variable_bounds)
        self._written = self._limits(np.zeros(problem.columns))
        is_given = np.isfinite(bounds)
        is_binary = keeps_kinds & problem.integer & (problem.lower == 0) & (problem.upper == 1)
        is_given[:, : problem.columns] &= (bounds[:, : problem.columns] != 0) & ~is_binary
        left = {Requirement(*map(int, one)) for one in np.argwhere(is_given)}
        self.groups: list[Group] = []
        for block in model.blocks:
            if block.kind is Kind.CONSTRAINTS and (group := self._of_block(block, left)).members:
                self.groups.append(group)
        self.groups += self._of_names(left)
        self._group_of = {one: group for group in self.groups for one in group.members}

    def _of_block(self, block: Block, left: set[Requirement]) -> Group:
        members = {}
        for row, column, entry in block.cells():
            at = entry.column if entry.row is None else self.model.problem.columns + entry.row
            for side in SIDES.get(block.relation, (LOWER, UPPER)) if at is not None else ():
                one = Requirement(side, at or 0)
                # Of two bounds on one variable, the problem has only the tighter.
                if one in left and entry.bound in (None, self._bounds[one]):
                    left.remove(one)
                    members[one] = block.label(row, column)
        bound = {"≤": "at most", "≥": "at least", "=": "equal to"}.get(block.relation, "")
        limit = f"{bound} {block.limit_title or self._common_limit(members)}"
        return Group(block.name, f"{block.title}: {limit}" if bound else block.title, members)

    def _common_limit(self, members: Collection[Requirement]) -> str:
        columns, written = self.model.problem.columns, self.model.written
        rows = [written[at] for _, one in members if (at := one - columns) in written]
        limits = {self._written[one] for one in members}
        is_common = len(limits) == 1 and not any(row.right for row in rows)
        return formatted(limits.pop()) if is_common else "its limit"

    def _of_names(self, left: set[Requirement]) -> list[Group]:
        problem = self.model.problem
        names = [*problem.column_names, *problem.row_names]
        is_few = len({one.variable for one in left}) <= FEW
        groups: dict[str, Group] = {}
        for one in sorted(left, key=lambda one: (one.variable < problem.columns, one.variable)):
            name = label = names[one.variable]
            if not is_few:
                name = STEM.split(name)[0] or name
            if one.variable < problem.columns:
                name = f"{('Lower', 'Upper')[one.side]} bound of {name}"
            groups.setdefault(name, Group(name, name, {})).members[one] = label
        return list(groups.values())

    def named(self, name: str) -> list[Requirement]:
        """Those of a group, by its name or its title or its block's, or else of one constraint."""
        wanted = name.strip().casefold()
        found = [group for group in self.groups if group.name == name] or [
            group
            for group in self.groups
            if wanted in (group.title.casefold(), group.title.rpartition(": ")[0].casefold())
        ]
        if found and wanted:
            return [one for group in found for one in group.members]
        try:
            at = self.model.problem.columns + self.model.row(name)
        except InputError:
            known = listed([group.title for group in self.groups])
            raise InputError(
                f"the model has no constraints called {quoted(name)}; it has {known}", name
            ) from None
        return [Requirement(LOWER, at), Requirement(UPPER, at)]

    def repair(self, asking: Asking, keep: Collection[Requirement], by_shares: bool) -> Repair:
        """With `by_shares`, a miss is weighed as a share of its limit, so that units do not decide.

        No miss is a share of a limit of zero, such as a balance has. Those limits give only if
        nothing else will do, and their misses are then measured by their largest coefficient.
        """
        problem, gives = self.model.problem, np.zeros(self._bounds.shape, bool)
        for one in self._group_of.keys() - keep:
            gives[one] = True
        sizes = np.abs(self._written) if by_shares else 1.0 * gives
        sizes[~gives] = 0
        with np.errstate(divide="ignore"):
            found = least_repair(asking, problem, 1 / sizes, self._keeps_kinds)
            if found.status is not Status.INFEASIBLE or sizes[gives].all():
                return found
            largest = np.zeros(problem.rows)
            if problem.nonzeros:
                largest = abs(problem.A).max(axis=1)
                largest = largest if problem.is_dense else largest.toarray().ravel()
            units = np.concatenate((np.ones(problem.columns), np.where(largest, largest, 1.0)))
            sizes = np.where(gives & (sizes == 0), units, sizes)
            return least_repair(asking, problem, 1 / sizes, self._keeps_kinds)

    def alone(
        self, asking: Asking, group: Group, by_shares: bool, keep: Collection[Requirement] = ()
    ) -> Repair:
        """The repair in which every other group holds."""
        return self.repair(
            asking, self._group_of.keys() - group.members.keys() | {*keep}, by_shares
        )

    def _limits(self, x: Floats) -> Floats:
        return np.hstack((self._bounds[:, : len(x)], self.model.limits(x)))

    def misses(self, repair: Repair) -> list[Miss]:
        """In the order of the groups."""
        if repair.misses is None or repair.x is None:
            return []
        limits = self._limits(repair.x)
        needed = limits + repair.misses * [[-1], [1]]
        return [
            Miss(group, label, one, float(limits[one]), float(needed[one]))
            for group in self.groups
            for one, label in group.members.items()
            if repair.misses[one]
        ]

    def grouped(self, conflict: Conflict) -> dict[Group, list[str]]:
        """The labels of a conflict's members, by group."""
        rows = (conflict.rows + self.model.problem.columns).tolist()
        members = {Requirement(side, row) for row in rows for side in (LOWER, UPPER)}
        members |= {Requirement(LOWER, at) for at in conflict.lower_bounds.tolist()}
        members |= {Requirement(UPPER, at) for at in conflict.upper_bounds.tolist()}
        found = {
            group: [*dict.fromkeys(text for one, text in group.members.items() if one in members)]
            for group in self.groups
        }
        return {group: labels for group, labels in found.items() if labels}
