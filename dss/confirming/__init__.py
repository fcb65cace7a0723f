"""Which kind of proof a run's answer has, and confirming it in exact fractions."""
