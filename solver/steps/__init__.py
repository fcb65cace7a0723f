"""A solve of a small problem, one iteration at a time.

`recording` watches the solver itself and notes what it chose. `tableau` writes out, in fractions,
the whole tableau of a basis that the solver visited; the solver needs only one row and one column.
`choices` goes through a step's pricing and ratio test again on that tableau, to say why each
variable was chosen. So it has to follow any change to those tests in the engines.
"""

from solver.steps.recording import Move, Step, Walk, record
from solver.steps.tableau import Number, ShownTableau, tableau_of

__all__ = ["Move", "Number", "ShownTableau", "Step", "Walk", "record", "tableau_of"]
