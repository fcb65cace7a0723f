"""A result in the model's own names: tables, ranges, sentences and files. No database is needed."""
