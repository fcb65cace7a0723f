"""From the basis at which an engine ended to a proved answer, in floating point.

`refinement` computes what the basis implies, to about 32 digits and with an error estimate for each
number. `prover` judges those numbers and has an engine correct what is wrong. `check` then tests
the answer once more, from the problem alone.
"""
