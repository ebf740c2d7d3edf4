"""The steady state with mass. Each quantity is refined on its own, when it is first wanted."""

from functools import cached_property

import numpy as np

from ratchetlib.dynamics.kramers.grading import Purpose
from ratchetlib.dynamics.kramers.hermite import HermiteSolution
from ratchetlib.dynamics.kramers.refinement import Reading, Refined, Refinement
from ratchetlib.dynamics.kramers.resolutions import Problem, Solution
from ratchetlib.support.arrays import Array
from ratchetlib.support.errors import ConvergenceError

_ROUNDING = 1e-13  # of the diffusion
_NEAR_STALL = 0.1  # |j|/D, below which the current's error is absolute
_EVEN = np.arange(512) / 512


class Kramers(Refinement):
    def __init__(self, problem: Problem, tolerance: float | None) -> None:
        super().__init__(problem, tolerance)
        refined = self.converge(self._current, "the current", "transport", slack=1)
        self.current, self.steps = float(refined.value), refined.steps

    def _current(self, solution: Solution) -> Reading:
        """j is the difference of two flows of about D. Near stall its error is a share of those."""
        j, f = solution.current, self._problem.f
        if isinstance(solution, HermiteSolution) and solution.envelope.min() == 1:
            return Reading(j, 1e-14)  # the rounding of bare Fourier modes
        # A weak drive upsets only a small share of the flows, and their errors cancel in the rest.
        hottest = solution.T.max()
        drive = min(max((np.ptp(solution.T) + abs(f)) / hottest, 10 * self.tolerance), 1)
        if abs(j) > _NEAR_STALL * drive * hottest:  # spare the solves for D, which is below T
            return Reading(j)
        D = abs(solution.diffusion)
        absolute = self.tolerance * max(_NEAR_STALL * drive * D - abs(j), 0)
        return Reading(j, absolute + max(1e-13 * D, min(1e-15, 1e-7 * D)))  # and rounding

    @cached_property
    def diffusion(self) -> float:
        def measure(solution: Solution) -> Reading:
            return Reading(solution.diffusion, _ROUNDING)

        return max(float(self.converge(measure, "the diffusion", "transport").value), 0.0)

    @property
    def peclet(self) -> float:
        if self.diffusion < 100 * _ROUNDING:
            raise ConvergenceError("with mass, a diffusion this slow is lost in rounding")
        return abs(self.current) / self.diffusion

    def nodes(self, purpose: Purpose) -> Array:
        """Where to compare curves: everywhere, and densely in the layers."""
        first, (T, V, *_) = self.grids.grid(*self.steps, purpose), self._problem
        inside = first.x.ravel() if first else _EVEN
        return np.unique(np.concatenate([_EVEN, T.jumps, T.kinks, V.kinks, inside]))

    @cached_property
    def _density(self) -> Refined:
        x = self.nodes("density")
        return self.converge(
            lambda s: Reading(s.density(x), 0, s.density), "the density", "density"
        )

    def density(self, x: Array) -> Array:
        return np.maximum(self._density.curve(x), 0)
