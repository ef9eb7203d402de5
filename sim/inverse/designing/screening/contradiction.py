"""Targets that want two outcomes of one move from one state."""

from scipy.cluster.hierarchy import DisjointSet

from sim.inverse.designing.screening.machines import require_possible, warn_of_missing_rows
from sim.rig.errors import InputError
from sim.rig.parts import Drive
from sim.rig.target import Target


def require_consistent(target: Target) -> None:
    """Raise `InputError`, naming the two steps, if the target contradicts itself."""
    if target.machine:
        warn_of_missing_rows(target.machine)
        require_possible(target.machine, target.design)
    outcomes: dict[tuple[str, str], tuple[int, str]] = {}
    for number, edge in enumerate(target.edges, 1):
        first, after = outcomes.setdefault((edge.before, edge.direction), (number, edge.after))
        if after != edge.after:
            raise InputError(
                f"the target contradicts itself: edges {first} and {number} both go "
                f"{edge.direction} from {edge.before}, but end in {after} and in {edge.after}"
            )
    if target.drive and target.drive.expect:
        _Points(target.drive, list(target.drive.expect)).close()


class _Points:
    """Gathers the points of the path that must be in one state, through any wildcards."""

    def __init__(self, drive: Drive, expect: list[str]) -> None:
        self._path, self._same = drive.path, DisjointSet(range(len(expect)))
        self._known = [text * len(drive.start) if text == "*" else text for text in expect]

    def close(self) -> None:
        path, count = self._path, -1
        while count != (count := self._same.n_subsets):
            moves: dict[tuple[object, float, float], int] = {}
            for step in range(1, len(path)):
                group = self._same[step - 1]
                state = self._known[group]
                move = group if "*" in state else state, path[step - 1], path[step]
                if path[step] == path[step - 1]:
                    self._join(step - 1, step, f"step {step} leaves the rod at {path[step]:g} cm")
                elif (first := moves.setdefault(move, step)) != step:
                    self._join(
                        first,
                        step,
                        f"steps {first} and {step} both move the rod from {move[1]:g} to "
                        f"{move[2]:g} cm, from {'the same state' if '*' in state else state}",
                    )

    def _join(self, first: int, second: int, because: str) -> None:
        one, other = self._known[self._same[first]], self._known[self._same[second]]
        if any({a, b} == {"-", "+"} for a, b in zip(one, other, strict=True)):
            raise InputError(
                f"the target contradicts itself: {because}, but point {first + 1} of the path "
                f"needs {one} and point {second + 1} needs {other}"
            )
        self._same.merge(first, second)
        both = "".join(b if a == "*" else a for a, b in zip(one, other, strict=True))
        self._known[self._same[first]] = both
