"""Finds names that were probably meant to be one name, or to be no name at all."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, compress, islice

from scipy import sparse

from solver.formats.errors import quoted
from solver.problem import Problem

# Nobody types more than this.
MOST_COLUMNS, MOST_NONZEROS = 500, 20_000
MOST_WARNINGS = 5
# Shorter words that differ by a letter, such as `oat` and `fat`, are usually different words.
SHORTEST_WORD = 5
PRODUCT = re.compile(r"([a-zA-Z]\d*|\w+(?=\())(?:([a-zA-Z]\d*)|\(([\w.]+)\))")
WORDS = re.compile(r"[A-Z]{2,}(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")


def could_be_typed(problem: Problem) -> bool:
    return problem.columns <= MOST_COLUMNS and problem.nonzeros <= MOST_NONZEROS


def likely_slips(problem: Problem) -> list[str]:
    """Warnings about pairs of variables such as `chair` and `chairs`, but not `x1` and `x2`."""
    if not could_be_typed(problem):
        return []
    names = problem.column_names
    warnings = [
        f"{quoted(names[first])} and {quoted(names[second])} are read as two different variables. "
        "If they are meant to be one, spell them alike."
        for first, second in _suspects(problem)
    ]
    bracketed = (name for name in names if re.fullmatch(r"\w+\)", name))
    warnings += [
        f"{quoted(name)} is read as a variable. If it names a constraint, end it with a colon."
        for name in islice(bracketed, 1)
    ]
    return warnings + list(islice(_misnomers(problem), MOST_WARNINGS))


def _misnomers(problem: Problem) -> Iterator[str]:
    """Names that stand in one place only, and look like a product or like a whole family."""
    names = set(problem.column_names)
    uses = (problem.A != 0).sum(axis=0) + (problem.c != 0)
    for name in compress(problem.column_names, (uses <= 1).tolist()):
        family = re.fullmatch(r"(.+?)_?(?:[ijk]|ij)", name)
        if family and not names.isdisjoint(family[1] + end for end in ("1", "_1", "11", "_11")):
            yield f"{quoted(name)} is read as one variable. To speak of several, list them."
        elif (parts := PRODUCT.fullmatch(name)) and parts[1] in names:
            factor = parts[2] or parts[3]
            if factor in names or factor[0].isdigit():
                yield f"{quoted(name)} is read as one variable, and not as a product."


def _suspects(problem: Problem) -> list[tuple[int, int]]:
    names = problem.column_names
    matrix = sparse.csc_array(problem.A)
    objective = -1

    def places(column: int) -> set[int]:
        rows = matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]].tolist()
        return {*rows, *[objective] * bool(problem.c[column])}

    found = []
    for first, second in _near_pairs(names):
        one, other = places(first), places(second)
        # Whoever writes both names in one sum knows that they differ.
        if one & other or not (one and other) or names[first] == names[second]:
            continue
        is_rare = min(len(one), len(other)) <= 1
        if _same_word(names[first], names[second]) or (
            is_rare and _one_typo(names[first], names[second])
        ):
            found.append((first, second))
            if len(found) == MOST_WARNINGS:
                break
    return found


def _near_pairs(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Names that agree once each has lost its ending or at most one letter."""
    groups = defaultdict(list)
    for column, name in enumerate(names):
        if not name.isidentifier():
            continue
        plain = _plain(name)[:40]
        shorter = {plain[:at] + plain[at + 1 :] for at, each in enumerate(plain) if each.isalpha()}
        for key in {plain, *_singulars(plain), *shorter}:
            groups[key].append(column)
    yield from sorted({pair for group in groups.values() for pair in combinations(group, 2)})


def _plain(name: str) -> str:
    """Without its case, and without underscores other than between digits."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", name.casefold())


def _singulars(word: str) -> set[str]:
    endings = (("s", ""), ("es", ""), ("ies", "y"), ("ves", "f"))
    stems = {word[: -len(old)] + new for old, new in endings if word.endswith(old)}
    return {stem for stem in stems if len(stem) >= 3 and stem[-3:].isalpha()}


def _same_word(first: str, second: str) -> bool:
    first, second = _plain(first), _plain(second)
    return first == second or first in _singulars(second) or second in _singulars(first)


def _one_typo(first: str, second: str) -> bool:
    words = WORDS.findall(first), WORDS.findall(second)
    if len(words[0]) != len(words[1]):
        return False
    differing = [pair for pair in zip(*words, strict=True) if pair[0].lower() != pair[1].lower()]
    if len(differing) != 1:
        return False
    one, other = (word.lower() for word in differing[0])
    # `planta` and `plantb` are numbered by letters.
    return one.isalpha() and max(len(one), len(other)) >= SHORTEST_WORD and one[:-1] != other[:-1]
