"""Questions about an answer, which are answered from its basis or by further solves."""
