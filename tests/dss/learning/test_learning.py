import pytest
from django.utils import timezone

import recommender
from dss.advice import services
from dss.advice.models import ModelVersion, Profile
from dss.learning import tasks, training, trials
from dss.learning.exchange.importing import import_csv
from dss.problems import services as problems
from dss.runs.models import Machine, Run, Trial
from dss.runs.services import cancel_run, start_run
from dss.runs.tasks import measure_reference
from recommender.history import ANSWERED, FAILED, STOPPED
from tests.dss.learning.support import VERSIONS, act, as_csv, first_choice, lines, upload
from tests.dss.support import FOUR, work_until_idle
from tests.recommender import synthetic
from tests.recommender.synthetic import DUAL, PRIMAL, STEADY

pytestmark = pytest.mark.usefixtures("small_starter")

# A landslide would sway its neighbours in so small a history, and the version would score worse.
NARROW_WIN = {DUAL: 1.0, PRIMAL: 2.0, STEADY: 0.7}


def relatives(count, times, shape=1.5, **cells):
    """Problems of one kind, none of which is the one that the tests ask about."""
    sizes = range(510, 510 + 40 * count, 40)
    return [
        line
        for rows in sizes
        for line in lines(f"plan {rows}", synthetic.features(rows, shape), times, **cells)
    ]


def site_history():
    history = trials.history_until(timezone.now())
    own = slice(len(recommender.starter_history()), None)
    return list(zip(history.owners[own], history.outcomes[own], history.seconds[own], strict=True))


@pytest.mark.parametrize("model", [Trial, Run, Machine])
def test_new_history_changes_the_recommendation_and_excluding_it_changes_it_back(
    staff, narrow, model
):
    assert first_choice(narrow) == DUAL
    upload(staff, as_csv(relatives(30, {DUAL: 1.0, PRIMAL: 2.0, STEADY: 0.05})))
    staff.post(f"{VERSIONS}retrain/")
    work_until_idle()
    assert first_choice(narrow) == STEADY

    page = f"/admin/runs/{model._meta.model_name}/"
    act(staff, page, "exclude_rows", model.objects.all())
    work_until_idle()
    assert first_choice(narrow) == DUAL

    act(staff, page, "restore_rows", model.objects.all())
    work_until_idle()
    assert first_choice(narrow) == STEADY


def test_finished_runs_retrain_once_enough_is_new(user, problem, monkeypatch):
    monkeypatch.setattr(training, "ENOUGH_TRIALS", 8)
    for expected in ([], [8, 0], [8, 0]):
        start_run(user, problem, FOUR)
        work_until_idle()
        assert [version.site_trials for version in ModelVersion.objects.all()] == expected
    assert all(version.evaluation.result["groups"] for version in ModelVersion.objects.all())


def test_a_version_that_scores_worse_is_stored_but_not_active(narrow):
    # One family says that the primal wins where all the others say that it loses.
    misleading = relatives(40, {DUAL: 1.0, PRIMAL: 0.7}, family="misleading")
    import_csv(as_csv(misleading).encode())
    version = training.retrain()
    assert version.score > 1.02 * version.rival_score
    assert ModelVersion.objects.get(active=True) != version
    assert first_choice(narrow) == DUAL


def test_one_account_cannot_swamp_the_rest(narrow):
    flood = relatives(120, {DUAL: 1.0, PRIMAL: 0.5}, account="eager")
    import_csv(as_csv(flood).encode())
    profiles = recommender.Model.fit(trials.history_until(timezone.now())).selector.profiles
    own = [key.startswith(trials.SITE_KEY) for key in profiles.keys]
    assert sum(own) == recommender.history.MOST_SERIES_OF_AN_ACCOUNT


def test_going_back_to_an_earlier_version(staff, narrow):
    import_csv(as_csv(lines(times=NARROW_WIN)).encode())
    training.retrain()
    assert first_choice(narrow) == STEADY
    act(staff, VERSIONS, "activate", [ModelVersion.objects.last()])
    assert first_choice(narrow) == DUAL


def test_a_version_that_cannot_be_loaded_is_fitted_again(narrow):
    import_csv(as_csv(lines(times=NARROW_WIN)).encode())
    training.retrain()
    ModelVersion.objects.update(content=b"made by another release")
    assert first_choice(narrow) == DUAL
    work_until_idle()
    assert first_choice(narrow) == STEADY
    assert "could not be loaded" in ModelVersion.objects.get(active=True).note


def test_an_exclusion_during_retraining_is_not_lost(narrow, monkeypatch):
    import_csv(as_csv(lines()).encode())
    retrain = training.retrain

    def interrupted():
        retrain()
        Trial.objects.update(excluded=True)

    monkeypatch.setattr(training, "retrain", interrupted)
    tasks.retrain.enqueue(tasks.WHOLE)
    work_until_idle()
    assert first_choice(narrow) == DUAL


def test_what_joins_the_history(user, problem):
    run = start_run(user, problem, FOUR)
    measure_reference.enqueue(run.pk)
    work_until_idle()
    run.trials.update(status="optimal", total_seconds=0.25)
    run.trials.filter(position=1).update(status="time_limit", time_limit=2, total_seconds=2.5)
    run.trials.filter(position=2).update(status="failed", machine=None, solver_version="")
    run.trials.filter(position=3).update(status="cancelled")
    cancel_run(start_run(user, problem, FOUR))
    start_run(user, problem, FOUR).trials.update(status="optimal", machine=Machine.objects.get())
    series, outcomes, seconds = zip(*site_history(), strict=True)
    assert run.reference.status == "optimal"
    assert (len(set(series)), outcomes) == (1, (ANSWERED, STOPPED, FAILED))
    assert seconds[:2] == (0.25, 2)
    Machine.objects.update(excluded=True)
    assert site_history() == []


def test_no_explanation_names_a_private_problem_of_someone_else(user, stranger, problem):
    start_run(user, problem, FOUR)
    work_until_idle()
    training.activate(training.retrain())

    def nearest(owner):
        return services.recommend(problems.create(owner, problem.load(), "Copy")).similar[0]

    assert (nearest(user).name, nearest(user).url) == ("Workshop", problem.get_absolute_url())
    Profile.objects.update(public=True)
    assert (nearest(stranger).name, nearest(stranger).url) == ("A private problem", "")
    problem.owner = None
    problem.save()
    assert nearest(stranger).name == "Workshop"
    Profile.objects.update(public=False)
    assert nearest(stranger).name == "A private problem"
