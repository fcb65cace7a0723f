import pytest

from benchmarks import collection
from solver.racing.listing import read_entries
from tests.shared_problems import needs_shared


def test_only_the_file_is_needed(tmp_path):
    (tmp_path / "expected.csv").write_text("\ufefffile,status,objective\nplan.mps.gz,optimal,2\n")
    [entry] = read_entries(tmp_path)
    assert (entry.path, entry.name, entry.family) == (tmp_path / "plan.mps.gz", "plan", "")
    assert entry.agrees("optimal", 2 + 1e-9)
    assert not entry.agrees("optimal", 2.1)
    assert not entry.agrees("infeasible", None)
    with pytest.raises(ValueError, match="lacks the columns family"):
        read_entries(tmp_path, required=["family"])


def test_a_bad_number_is_refused_with_its_line(tmp_path):
    (tmp_path / "expected.csv").write_text("file,objective\na.lp,1\nb.lp,many\n")
    with pytest.raises(ValueError, match="line 3"):
        read_entries(tmp_path)


@needs_shared
def test_the_hard_problems_are_listed_with_their_families():
    entries = collection.entries(folder=collection.FOLDER.with_name("hard"))
    assert entries
    assert all(entry.family and entry.rows and entry.path.is_file() for entry in entries)
