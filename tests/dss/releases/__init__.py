"""A small database from each release, as compressed SQL."""

from pathlib import Path

FOLDER = Path(__file__).parent
# The first line of each file: this, and then the ids of the owner's belongings as JSON.
HEADING = "-- "


# The first release's database, stopped with a job of every kind and two wake-up calls waiting. Its
# run 1 holds the wrong answer that this release gave: "optimal 2", where the minimum is 1.5.
BUSY = FOLDER / "busy" / "0.1.0.sql.gz"
BUSY_KEY = "the key of the release"  # which signed the calls
# The second release's, with plans, Solves and what-ifs that have ended and that wait. Its first
# line has what that release replied at many addresses, as it was "stopped" and once "resumed".
SECOND_BUSY = FOLDER / "busy" / "0.2.0.sql.gz"
