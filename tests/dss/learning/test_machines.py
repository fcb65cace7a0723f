import pytest

from dss.experiments.standings import compare
from dss.learning import training
from dss.learning.exchange.importing import import_csv
from dss.reports.services import report_of
from dss.runs.models import Machine, Run
from solver.racing import machine
from tests.dss.learning.support import as_csv, first_choice, lines
from tests.recommender.synthetic import STEADY


def spread_over(processors):
    """A race in which each trial had a host of its own."""
    rows = [
        line | {"machine": f"worker-{place}", "processor": processor}
        for place, (line, processor) in enumerate(zip(lines(), processors, strict=True))
    ]
    import_csv(as_csv(rows).encode())
    return Run.objects.get()


def test_a_race_over_identical_machines_teaches_its_winner(narrow):
    run = spread_over(["Example 9000"] * 3)
    training.activate(training.retrain())
    assert first_choice(narrow) == STEADY
    assert report_of(run).machines == ["Example 9000"]
    assert compare(Run.objects.all(), "algorithm").machines == 1
    assert Machine.objects.filter(name__startswith="worker").count() == 3  # each can be excluded


@pytest.mark.parametrize("processors", [["A 100", "B 200", "C 300"], [""] * 3, ["aarch64"] * 3])
def test_machines_that_may_differ_stay_apart(transactional_db, processors):
    spread_over(processors)
    assert compare(Run.objects.all(), "algorithm").machines == 3


@pytest.mark.parametrize(
    ("cpuinfo", "ending"),
    [
        ("model\t: 1\nmodel name\t: AMD EPYC 7763 64-Core", "AMD EPYC 7763 64-Core"),
        ("cpu family\t: 25\nmodel\t: 1\nmodel name\t: AMD EPYC", "EPYC (cpu family 25, model 1)"),
        ("CPU implementer\t: 0x41\nCPU part\t: 0xd0c", "(cpu implementer 0x41, cpu part 0xd0c)"),
    ],
)
def test_a_processor_without_a_model_number_is_told_by_its_design(cpuinfo, ending):
    name = machine.processor_in(cpuinfo)
    assert name.endswith(ending)
    assert machine.kind("one", name) == machine.kind("another", name)
