"""Rounded data: the answer to the model that was meant, where last digits would decide another.

A third that is written as 0.333333333333 is not that decimal. Read to its last digit, a recipe
whose shares add up to one can make nothing. `digits` says how uncertain each number is, and
`doubts` what that excuses in a row or a column. `lenient` proves an answer with those excuses.
`review` decides when a strict answer needs that second look, and which of the two stands.
"""
