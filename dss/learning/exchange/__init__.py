"""History as CSV, one trial a line. docs/operations.md lists the columns."""
