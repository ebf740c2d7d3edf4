"""The heat taken in, ∫ max(h, 0), from a noisy histogram of h.

Summing the positive bins would add up their noise. So some particles show where heat enters, and
the others measure how much; then they change roles.
"""

import math

import numpy as np

from ratchetlib.support.arrays import Array, Mask

_FOLDS = 4
_COSTS = 4, 2, 1, 1 / 2, 1 / 4  # of a stretch, in standard errors of ∫h


def _heated_stretches(h: Array, cost: float) -> Mask:
    """The bins of a ring that give the largest sum of h, less `cost` for each stretch (Viterbi)."""
    # How far the best choice that ends inside a stretch is ahead of the best that ends outside.
    leads, lead = [], -cost
    for gain in np.tile(h, 2).tolist():
        leads.append(lead := min(max(lead, -cost), 0) + gain)
    heated, inside = np.empty(len(leads), bool), False
    for index in reversed(range(len(leads))):
        heated[index] = inside = leads[index] > (-cost if inside else 0)
    # The middle of two turns does not depend on where they began.
    half = h.size // 2
    return np.roll(heated[half : half + h.size], half)


def _standard_error(values: Array) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values))


def heat_intake(batches: Array) -> tuple[float, float]:
    """With its standard error. Each row is the heat by bin of an independent batch of particles."""
    integrals = np.cumsum(batches, axis=1)
    integrals -= integrals.mean(axis=1, keepdims=True)
    noise = math.sqrt(integrals.var(axis=0, ddof=1).mean() / len(batches))
    folds = np.arange(len(batches)) % _FOLDS

    def measure(cost: float) -> tuple[Array, float]:
        """Each batch's intake, and what the batches that chose the stretches claim for them."""
        intakes, claimed = np.empty(len(batches)), 0.0
        for fold in range(_FOLDS):
            others = batches[folds != fold].mean(axis=0)
            heated = _heated_stretches(others, cost * noise)
            intakes[folds == fold] = batches[folds == fold] @ heated
            claimed += others @ heated / _FOLDS
        return intakes, claimed

    # Weaker stretches are admitted if they bring more heat than chance would.
    (intakes, claimed), *finer = map(measure, _COSTS)
    for more, more_claimed in finer:
        if np.mean(more - intakes) > 2 * _standard_error(more - intakes):
            intakes, claimed = more, more_claimed
    # A poor choice of stretches measures too little and claims too much.
    doubt = (claimed - intakes.mean()) / 2
    return max(float(intakes.mean()), 0), math.hypot(max(_standard_error(intakes), noise), doubt)
