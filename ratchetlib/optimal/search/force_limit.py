"""Maximise a function of a potential's Fourier coefficients, with a limit on |V′|."""

import numpy as np
from scipy import fft

from ratchetlib.optimal.search.maximise import WithGradient
from ratchetlib.optimal.search.modes import slopes
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ConvergenceError
from ratchetlib.support.progress import count_solve


def largest_force(coefficients: Array) -> float:
    k = np.arange(1, coefficients.size // 2 + 1)
    spectrum = np.append(0, 2j * np.pi * k * (coefficients[::2] - 1j * coefficients[1::2]))
    return float(np.abs(fft.irfft(spectrum, 2**17, norm="forward")).max() / 2)


def maximise_within(
    objective: WithGradient, start: Array, max_force: float, tolerance: float = 1e-9
) -> Array:
    """The maximum with |V′| ≤ max_force, from a start strictly inside. −inf marks forbidden ground.

    This is a primal–dual interior-point method with a BFGS Hessian. SLSQP would do, but is
    slow with these thousands of constraints.
    """
    points = max(4096, 32 * start.size)
    rows = slopes(np.arange(points) / points, start.size // 2) / max_force
    signs = np.array([[1.0], [-1.0]])
    hessian: Array = np.eye(start.size)
    best, (value, gradient) = start, objective(start)
    slack = 1 - signs * (rows @ best)
    gap = 0.01  # the most that the barrier may cost
    multipliers = gap / slack.size / slack
    for _ in range(1000):
        weight = gap / slack.size
        barrier_gradient = gradient - (signs * weight / slack).sum(axis=0) @ rows
        weighted = rows * np.sqrt((multipliers / slack).sum(axis=0))[:, None]
        direction = np.linalg.solve(hessian + weighted.T @ weighted, barrier_gradient)
        if (gain := barrier_gradient @ direction) < gap / 4:
            if gap <= tolerance:
                return best / max(1, largest_force(best) / max_force)  # also between the points
            gap = max(gap / 5, tolerance)
            continue
        closing = signs * (rows @ direction)
        step = 1 / max(1, (closing / slack).max() / 0.95)
        for _ in range(30):
            count_solve()
            new_value, new_gradient = objective(best + step * direction)
            barrier = weight * np.log1p(-step * closing / slack).sum()
            if new_value + barrier >= value + 1e-4 * step * gain:
                break
            step /= 2
        else:
            break
        change = (weight + multipliers * closing) / slack - multipliers
        multipliers = multipliers + change / max(1, (-change / multipliers).max() / 0.95)
        moved: Array = step * direction
        hessian = _updated(hessian, moved, gradient - new_gradient)
        best, slack, value, gradient = best + moved, slack - step * closing, new_value, new_gradient
    raise ConvergenceError(f"the search did not converge with max_force = {max_force:g}")


def _updated(hessian: Array, moved: Array, gradient_change: Array) -> Array:
    """BFGS with Powell's damping, which keeps it positive where the objective is not concave."""
    expected = hessian @ moved
    assumed, found = moved @ expected, moved @ gradient_change
    if found < 0.2 * assumed:
        gradient_change = expected + (gradient_change - expected) * 0.8 * assumed / (
            assumed - found
        )
    return (
        hessian
        + np.outer(gradient_change, gradient_change) / (moved @ gradient_change)
        - np.outer(expected, expected) / assumed
    )
