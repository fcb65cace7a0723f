"""The public problems beside the repository, for tests that skip where they are absent."""

import pytest

from benchmarks import collection

needs_shared = pytest.mark.skipif(
    not collection.FOLDER.is_dir(), reason="the public problems in ../shared/problems are absent"
)
