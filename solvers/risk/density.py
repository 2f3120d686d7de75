"""The integrand of a population's risk, at the nodes of a level."""

import numpy as np

from meshing.simplex import Floats, nodes
from solvers.risk.flaws import Flaws, Integrand, flaw_kinds
from solvers.risk.level import Level


def log_density(
    level: Level, flaws: Flaws, integrand: Integrand, amounts: Floats, order: int
) -> Floats:
    """ln σ_eq^m at each element's nodes of `order`; -inf for flaws absent, closed or cut off."""
    field = level.field
    frame, stress = field.stress(field.space.elements, nodes(order))
    found = flaw_kinds()[flaws.kind].nodal(level, flaws.regions, stress @ amounts)
    clearance = level.clearance(level.mesh.origins[:, None], frame.offsets)
    logs = np.full(clearance.shape, -np.inf)
    active = found.stress[:, 0] > field.resolution[found.elements] @ np.abs(amounts)
    if active.any():
        features = integrand.features(found.stress[active])
        logs[found.elements[active], found.places[active]] = integrand.log_power(features)
    return np.where(clearance >= flaws.cutoff, logs, -np.inf)
