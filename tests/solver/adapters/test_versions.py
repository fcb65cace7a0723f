import importlib
import sys

import pytest

from solver.adapters import versions


def test_too_old_a_pyomo_is_named_with_the_version_that_is_needed(monkeypatch):
    monkeypatch.delitem(sys.modules, "solver.adapters.pyomo", raising=False)
    monkeypatch.setitem(sys.modules, "pyomo.contrib.solver.common.base", None)
    monkeypatch.setattr(versions.metadata, "version", lambda _: "6.8.2")
    with pytest.raises(ImportError, match=r"pyomo 6\.8\.2 is too old.*pyomo>=6\.10\.1"):
        importlib.import_module("solver.adapters.pyomo")


def test_a_missing_library_is_named():
    with pytest.raises(ImportError, match="pip install"), versions.needing("no_such_library", "1"):
        pass


def test_the_fault_of_a_new_enough_library_is_not_blamed_on_its_age():
    with pytest.raises(ImportError, match="No module named"), versions.needing("pyomo", "6.9"):
        importlib.import_module("pyomo.no_such_part")
