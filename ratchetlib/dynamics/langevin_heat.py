"""The heat taken in, ∫ max(h, 0), from a noisy histogram of h.

Summing the positive bins would add up their noise. So some particles show where heat enters, and
the others measure how much; then they change roles.
"""

import math

import numpy as np

from ratchetlib.arrays import Array, Mask

_FOLDS = 4
_SIGNIFICANT = 4  # standard errors of ∫h, by which it must turn back to end a stretch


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


def heat_intake(batches: Array) -> tuple[float, float]:
    """With its standard error. Each row is the heat by bin of an independent batch of particles."""
    integrals = np.cumsum(batches, axis=1)
    integrals -= integrals.mean(axis=1, keepdims=True)
    noise = math.sqrt(integrals.var(axis=0, ddof=1).mean() / len(batches))
    folds, intakes = np.arange(len(batches)) % _FOLDS, np.empty(len(batches))
    for fold in range(_FOLDS):
        heated = _heated_stretches(batches[folds != fold].mean(axis=0), _SIGNIFICANT * noise)
        intakes[folds == fold] = batches[folds == fold] @ heated
    # A stretch too weak to be seen is left out, so the error is never less than the noise.
    return max(float(intakes.mean()), 0), max(intakes.std(ddof=1) / math.sqrt(len(batches)), noise)
