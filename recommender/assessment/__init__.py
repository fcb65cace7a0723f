"""Measuring the starter history, and judging the model on it. No recommendation needs any of this.

`measuring` carries out the `plan` on the `subjects`. `validation` leaves families out and lets the
model choose for them, `scoring` charges each choice, and `evaluation` sums that up.
"""
