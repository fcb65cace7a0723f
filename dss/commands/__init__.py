"""The parts of the `pivotlab` command. Those that take a FILE load no settings or database."""
