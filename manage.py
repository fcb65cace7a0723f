#!/usr/bin/env python
"""The same as the installed `pivotlab` command."""

from dss.cli import main

if __name__ == "__main__":
    main()
