"""A script that orders a graph by METIS's nested dissection (Karypis and Kumar, 1998).

METIS cannot be stopped and holds Python's lock, so it gets a process of its own. That imports
nothing of ours, to start quickly. The arguments are the number of nodes and the places to import
from. The starts and then the neighbours come in as 64-bit integers, and so the order goes out.
"""

import sys
from array import array
from typing import cast

if __name__ == "__main__":
    nodes, sys.path[:] = int(sys.argv[1]), sys.argv[2:]
    import pymetis

    numbers = array("q", sys.stdin.buffer.read())
    graph = pymetis.CSRAdjacency(numbers[: nodes + 1], numbers[nodes + 1 :])
    order, _ = pymetis.nested_dissection(graph)
    sys.stdout.buffer.write(array("q", cast(list[int], order)).tobytes())
