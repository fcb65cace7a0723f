"""A small database from each release, as compressed SQL."""

from pathlib import Path

FOLDER = Path(__file__).parent
# The first line of each file: this, and then the ids of the owner's belongings as JSON.
HEADING = "-- "
