"""Whether a model's numbers follow some of its parameters in straight lines."""

from collections.abc import Collection, Iterable

from solver.formats.mathprog.syntax import Declaration, Domain, Node, Program, Role

CONSTANT, STRAIGHT, BENT = 0, 1, 2


class Degrees:
    """Tells by the model's text alone, so that what is straight is so for all values."""

    def __init__(self, program: Program, moving: Collection[Declaration]) -> None:
        self._of: dict[Declaration, int] = {}
        for target in program.declarations.values():
            self._of[target] = STRAIGHT if target in moving else CONSTANT
            # A recursive definition feeds on its own degree.
            for _ in range(1 if target.recursion is None else 2):
                parts = filter(None, (target.formula, target.body, target.lower, target.upper))
                self._of[target] = max(self._of[target], self._highest(parts))
            is_of_matrix = target.role in (Role.CONSTRAINT, Role.OBJECTIVE)
            if (is_of_matrix and self.moves(target.domain)) or (target in moving and target.kind):
                self._of[target] = BENT

    def are_straight(self) -> bool:
        roles = (Role.VARIABLE, Role.CONSTRAINT, Role.OBJECTIVE)
        return all(degree < BENT for target, degree in self._of.items() if target.role in roles)

    def moves(self, domain: Domain) -> bool:
        return bool(self._highest(domain.nodes()))

    def _highest(self, nodes: Iterable[Node]) -> int:
        return max(map(self._degree, nodes), default=CONSTANT)

    def _degree(self, node: Node) -> int:
        op, args = node.op, node.args
        if op == "*":
            return min(BENT, sum(map(self._degree, args)))
        # What is added may move, but not what steers or divides.
        added, steering = list[Node](), list(node.children())
        if op in ("terms", "number"):
            added, steering = steering, []
        elif op in ("/", "over sum"):
            added, steering = steering[:1], steering[1:]
        elif op == "if":
            added, steering = steering[1:], steering[:1]
        if self._highest(steering):
            return BENT
        if isinstance(node.detail, Declaration) and op != "variable":
            degree = self._of[node.detail]
            return degree if op == "parameter" or not degree else BENT
        return self._highest(added)
