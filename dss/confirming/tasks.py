from collections.abc import Callable

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

import solver
from dss.confirming.models import Confirmation
from dss.confirming.signals import answer_replaced
from dss.confirming.verdicts import Claim
from dss.jobs.queue import task
from dss.runs import answers
from dss.runs.highlights import highlights
from dss.runs.models import Answer, Run
from dss.runs.services import stored_result
from solver.proof.exact import fraction_text
from solver.racing.measurement import FAILED
from solver.result import Proof


def _waiting(confirmation_id: int) -> QuerySet[Confirmation]:
    return Confirmation.objects.filter(pk=confirmation_id, status="")


def _fail(confirmation_id: int, cause: str) -> None:
    _waiting(confirmation_id).update(status=FAILED, note=cause)


@task("confirm-exactly", on_failure=_fail)
def confirm_exactly(confirmation_id: int, cancelled: Callable[[], bool]) -> None:
    if not (asked := _waiting(confirmation_id).select_related("run__problem").first()):
        return
    problem, stored = asked.run.problem.load(), stored_result(asked.run)
    result = solver.solve(
        problem,
        time_limit=asked.time_limit,
        exact=True,
        basis=stored.basis if stored else None,
        memory_limit=settings.PIVOTLAB_TRIAL_BYTES,
        cancelled=cancelled,
    )
    if cancelled():
        return
    if result.status.is_answer:
        _replace_answer(asked, problem, result)
    else:
        _waiting(asked.pk).update(status=result.status.value)


def _replace_answer(asked: Confirmation, problem: solver.Problem, result: solver.Result) -> None:
    answer = Answer(
        run=asked.run, content=answers.pack(result), highlights=highlights(problem, result)
    )
    fraction = "" if result.exact_objective is None else fraction_text(result.exact_objective)
    claim = Claim(result.status.value, result.objective)
    with transaction.atomic():
        run = Run.objects.select_for_update(no_key=True).filter(pk=asked.run_id).first()
        if not run or not _waiting(asked.pk).update(status=claim.status, fraction=fraction):
            return
        doubted = not run.proof or claim.differs_from(asked.earlier)
        run.outcome, run.objective, run.proof = claim.status, claim.objective, Proof.EXACT.value
        run.save(update_fields=["outcome", "objective", "proof"])
        answer.save()
        answer_replaced.send(Run, run=run, doubted=doubted)
