"""History as CSV, one trial a line. docs/history.md lists the columns."""
