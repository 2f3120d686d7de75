"""What is kept of the steps that were followed in increments on one level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.physics.history.increments import RichardsonPair
from solvers.physics.history.newton import IncrementState, NewtonSolver
from solvers.physics.history.stages import StageMoments


@dataclass(frozen=True)
class MomentRecord:
    """The moments of some steps that follow each other, and what it takes to go on from the last.

    Each moment was solved in coarse and in fine increments, as a `RichardsonPair`.

    temperatures: (moments,) in °C.
    displacements: (nodes, displacements, moments), extrapolated from each pair.
    last_displacements: (nodes, displacements, 2), of the last pair.
    law_states: (points, columns, 2), of that pair, as `InelasticRegions.pack` gives them.
    stress: (points, strains), of its finer one. Points are those of an `IncrementState`.
    gaps: the rows of the steps' `MomentGaps`, one for each moment. An earlier release kept none.
    times: (moments,) in seconds since the first of these steps began, if they take any time.
    """

    temperatures: Floats
    displacements: Floats
    last_displacements: Floats
    law_states: Floats
    stress: Floats
    gaps: Floats | None = None
    times: Floats | None = None

    @classmethod
    def of(
        cls, solver: NewtonSolver, stages: Sequence[StageMoments], durations: Sequence[float]
    ) -> "MomentRecord":
        """Return the record of some steps, from the moments and the duration of each."""

        def in_global_axes(displacements: Sequence[Floats]) -> Floats:
            by_node = (solver.space.count, -1, len(displacements))
            return solver.supports.to_global_axes(np.stack(displacements, -1).reshape(by_node))

        pairs = [pair for stage in stages for pair in stage.moments]
        extrapolated = [2 * fine.displacement - coarse.displacement for coarse, fine in pairs]
        gaps = [stage.gaps.as_rows() for stage in stages]
        starts = np.cumsum([0.0, *durations[:-1]])
        times = [
            start + duration * stage.gaps.ends
            for stage, start, duration in zip(stages, starts, durations, strict=True)
        ]
        last = pairs[-1]
        return cls(
            temperatures=np.array([fine.temperature for _, fine in pairs]),
            displacements=in_global_axes(extrapolated),
            last_displacements=in_global_axes([state.displacement for state in last]),
            law_states=np.stack([solver.inelastic.pack(state.law_states) for state in last], -1),
            stress=last[1].stress,
            gaps=np.vstack(gaps),
            times=np.concatenate(times) if any(durations) else None,
        )

    def resumed(self, solver: NewtonSolver, load_factors: Floats) -> RichardsonPair:
        """Return the last moment, which has these load factors, as a state of `solver`.

        That may have more components than were recorded, as when a cooled part is to be twisted.
        """
        kinematics = solver.space.kinematics
        displacements = widened(self.last_displacements, kinematics.displacements)
        displacements = solver.supports.to_local_axes(displacements)
        stress = widened(self.stress, kinematics.strains)
        recorded_strains = self.stress.shape[1]
        coarse, fine = (
            IncrementState(
                temperature=float(self.temperatures[-1]),
                load_factors=load_factors,
                displacement=displacements[..., which].ravel(),
                law_states=solver.inelastic.unpack(self.law_states[..., which], recorded_strains),
                stress=stress,
            )
            for which in range(2)
        )
        return coarse, fine


def widened(values: Floats, components: int) -> Floats:
    """Return values with zeros for the components that their second axis lacks."""
    padding = [(0, 0)] * values.ndim
    padding[1] = (0, components - values.shape[1])
    return np.pad(values, padding)
