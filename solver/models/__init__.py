"""A model in its own terms: its inputs, its blocks, and both sides of each constraint.

`model` has the interface and serves any problem; `workbook` extends it to a model for Solver.
`changes` turns what a scenario says into values for inputs, and `loading` reads a file.
"""

from solver.formats.sheets.number_formats import formatted
from solver.models.blocks import Block, Entry, Figures, Kind
from solver.models.changes import Change, How, resolved
from solver.models.errors import InputError, NotAnEditionError
from solver.models.loading import load, load_bytes, load_file
from solver.models.model import Model
from solver.models.scenarios import Scenario, read_scenarios, scenario_template

__all__ = [
    "Block",
    "Change",
    "Entry",
    "Figures",
    "How",
    "InputError",
    "Kind",
    "Model",
    "NotAnEditionError",
    "Scenario",
    "formatted",
    "load",
    "load_bytes",
    "load_file",
    "read_scenarios",
    "resolved",
    "scenario_template",
]
