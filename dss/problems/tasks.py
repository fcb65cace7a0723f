from collections.abc import Callable

from django.db import transaction

import solver
from dss.accounts.limits import LimitError
from dss.database.text import storable
from dss.jobs.queue import task
from dss.problems import storage, texts  # noqa: F401  # it declares kinds of file
from dss.problems.models import Original, Problem, ProblemFile
from solver import formats
from solver.formats.sheets import NoModelError, SeveralModelsError


@transaction.atomic
def _refuse(problem_id: int, cause: str) -> None:
    unread = Problem.objects.filter(pk=problem_id, status=Problem.Status.READING)
    if unread.update(status=Problem.Status.REFUSED, error=storable(cause), stored_bytes=0):
        ProblemFile.objects.filter(pk=problem_id).delete()


@task("read-upload", on_failure=_refuse)
def read_upload(problem_id: int, cancelled: Callable[[], bool]) -> None:
    if not (
        problem := Problem.objects.filter(pk=problem_id, status=Problem.Status.READING).first()
    ):
        return
    try:
        upload = problem.file
        content = formats.read_file(
            upload.open(), problem.file_name, sheet=problem.sheet or None, limits=storage.limits()
        )
        storage.fill(problem, content, Original(file_name=problem.file_name, **upload.same_file))
    except SeveralModelsError as error:
        Problem.objects.filter(pk=problem_id).update(
            status=Problem.Status.CHOOSING, sheets=storable(error.sheets), error=str(error)
        )
    except NoModelError as error:  # the file is kept, so that a model can be set up in it
        Problem.objects.filter(pk=problem_id).update(
            status=Problem.Status.REFUSED, error=storable(str(error))
        )
    except solver.ReadError as error:
        _refuse(problem_id, str(error))
    except LimitError as error:
        _refuse(problem_id, error.messages[0])
