"""A run's answer in the model's own names: tables, ranges, conflicts and what-ifs."""
