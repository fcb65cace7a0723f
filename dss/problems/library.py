"""Keeping a person's problems in order: names, tags and search."""

import re
from collections.abc import Iterable

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from dss.database import locks
from dss.problems.models import Problem, Tag

MOST_TAGS = 20
SEARCHED_WORDS = 10


def _tidy(text: str) -> str:
    return " ".join(re.sub(r"[\0-\x1f]", " ", text).split())


def _in_any_case(word: str) -> str:
    """A pattern for it. SQLite, and PostgreSQL in some locales, fold only ASCII letters."""
    spellings = ({letter, letter.lower(), letter.upper()} for letter in word)
    return "".join(f"(?:{'|'.join(map(re.escape, sorted(forms)))})" for forms in spellings)


def find(owner: User, search: str = "", tag: str = "") -> QuerySet[Problem]:
    """Those with the tag, and with each word of `search` in their name, file name or tags."""
    problems = Problem.objects.filter(owner=owner).prefetch_related("tags")
    if tag:
        problems = problems.filter(tags__name=_tidy(tag).casefold())
    for word in _tidy(search).split()[:SEARCHED_WORDS]:
        pattern = _in_any_case(word[:255])
        tagged = Exists(Tag.objects.filter(problem=OuterRef("pk"), name__regex=pattern))
        problems = problems.filter(Q(name__regex=pattern) | Q(file_name__regex=pattern) | tagged)
    return problems


@transaction.atomic
def describe(problem: Problem, name: str | None, tags: Iterable[str] | None) -> None:
    """Rename and tag a problem, or raise ValidationError. None leaves that part as it is."""
    locks.keep(problem)
    if tags is not None:
        names = {_tidy(tag).casefold() for tag in tags} - {""}
        if len(names) > MOST_TAGS or any(len(tag) > Tag.LONGEST or "," in tag for tag in names):
            raise ValidationError(
                f"A problem can have {MOST_TAGS} tags, each of up to {Tag.LONGEST} characters "
                "and without commas."
            )
        problem.tags.all().delete()
        Tag.objects.bulk_create(Tag(problem=problem, name=tag) for tag in names)
    if name is not None and (name := _tidy(name)) != problem.name:
        if not 0 < len(name) <= 255:
            raise ValidationError("A name has from 1 to 255 characters.")
        problem.name = name
        problem.save(update_fields=["name"])
