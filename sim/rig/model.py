"""The abstract model: the paper's Eq. 1, with no bars or springs."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import Annotated

from pydantic import AfterValidator

from sim.rig import fields as f
from sim.rig.drive import Drive
from sim.rig.labels import Labels, labels_of
from sim.tools.containers import FrozenDict

Matrix = Sequence[Sequence[float]]


class Model(f.Description):
    """An abstract model: hysterons that have thresholds, but no bars or springs.

    Hysteron i flips up at γᵢ⁺ and down at γᵢ⁻, where γᵢ± = γᵢ,₀± − Σⱼ Jᵢⱼ sⱼ (Eq. 1). Each s is −1
    for a hysteron that is down, and 1 for one that is up.

    Parameters
    ----------
    name, description
        Its title and its caption.
    up, down
        The bare thresholds γᵢ,₀±, which are those with no interactions, in any unit.
    interactions
        `interactions[i][j]` is Jᵢⱼ, the effect of j on i, in that unit. By default there are none.
    interactions_up, interactions_down
        J⁺ and J⁻, in place of `interactions`.
    drive
        A `Drive`.
    thresholds
        In place of all those numbers: each hysteron's threshold in each state that is listed.
    race
        Which of several unstable hysterons flips first: "most-unstable",
        "least-unstable", or "all-at-once".
    labels
        What states mean, such as {"+-": "set"}. They play no part in comparing two models.

    Raises
    ------
    ValueError
        If the sizes do not match, or a hysteron acts on itself.

    Examples
    --------
    >>> drive = sim.Drive(start="--", path=[0, 1.6])
    >>> pair = sim.Model(up=[1, 2], down=[-1, 0], interactions=[[0, 0.5], [0.5, 0]], drive=drive)
    >>> sim.predict(pair).states
    ('--', '++')
    """

    name: str = "model"
    description: str = ""
    up: Annotated[f.Many[f.Position], f.at_most(f.MAX_HYSTERONS, "hysterons")] = ()
    down: f.Many[f.Position] = ()
    interactions: f.Many[f.Many[f.Position]] | None = None
    interactions_up: f.Many[f.Many[f.Position]] | None = None
    interactions_down: f.Many[f.Many[f.Position]] | None = None
    drive: Drive
    thresholds: (
        Annotated[Mapping[f.State, f.Many[f.Position]], AfterValidator(FrozenDict)] | None
    ) = None
    race: f.Race = "most-unstable"
    labels: f.LabelTable = field(default_factory=Labels, compare=False)

    def __post_init__(self) -> None:
        if self.drive.times:
            raise ValueError(
                "[drive] times: an abstract model has no inertia, so its drive cannot have times"
            )
        if self.thresholds is not None:
            self._require_table(self.thresholds)
        else:
            self._require_linear()

    def _require_linear(self) -> None:
        """Check a model that is given by its bare thresholds and its interactions."""
        size = len(self.up)
        if not size or len(self.down) != size:
            raise ValueError(
                f"[model] up has {size} thresholds and down has {len(self.down)}; "
                "each needs one for every hysteron, unless [model.thresholds] is given"
            )
        has_up = self.interactions_up is not None
        has_down = self.interactions_down is not None
        if has_up != has_down or (has_up and self.interactions is not None):
            raise ValueError(
                "[model] takes either interactions, or both interactions_up and interactions_down"
            )
        for key in ("interactions", "interactions_up", "interactions_down"):
            matrix = getattr(self, key)
            if matrix is None:
                continue
            if len(matrix) != size or any(len(row) != size for row in matrix):
                raise ValueError(f"[model] {key}: needs {size} rows of {size} numbers")
            for i, row in enumerate(matrix):
                if row[i]:
                    raise ValueError(
                        f"[model] {key}, row {i + 1}: a hysteron does not act on itself, "
                        "so the diagonal must be 0"
                    )
        self.drive.require_size(size)

    def _require_table(self, table: Mapping[str, Sequence[float]]) -> None:
        """Check a model that lists its thresholds state by state."""
        matrices = self.interactions, self.interactions_up, self.interactions_down
        if self.up or self.down or any(matrices):
            raise ValueError("[model] takes either thresholds, or up, down and interactions")
        if not table:
            raise ValueError("[model.thresholds] needs at least one state")
        first_state = next(iter(table))
        size = len(first_state)
        problems = []
        for state, row in table.items():
            if len(state) != size or len(row) != size:
                problems.append(
                    f"[model.thresholds] {state[:40]}: each state needs a length of {size}, and "
                    f"{size} thresholds"
                )
        if problems:
            raise ValueError("\n".join(problems))
        self.drive.require_size(size)

    def label_of(self, state: str) -> str | None:
        """Return what `labels` calls a state, if anything."""
        return labels_of(self.labels).of(state)

    def matrices(self) -> tuple[Matrix, Matrix]:
        """Return J⁺ and J⁻, however they were given. A table has none until `to_model` fits it."""
        if self.thresholds is not None:
            raise ValueError("a table of thresholds has no J; to_model gives the nearest")
        size = len(self.up)
        zeros = [[0.0] * size] * size
        both = self.interactions or zeros
        return self.interactions_up or both, self.interactions_down or both
