"""GNU MathProg: models with sets and data, in a subset of AMPL.

`files` finds the texts. `statements` and `expressions` parse the model, and `data` its data.
`instance` makes the problem, for which `evaluation`, `sets`, `members` and `forms` work out each
expression for many values of its indices at once. `work` holds all of them to the limits.
"""
