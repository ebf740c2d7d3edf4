"""Three families of ever finer grids for the Kramers equation, and which of them suits a problem.

Finite elements take any input. Where a few Fourier modes describe T and V, those are several times
faster. Deep wells with finer detail need the elements, but with Hermite functions in v, which let
fewer particles leak over a high barrier than the bounded polynomials do.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import fft

from ratchetlib.dynamics.kramers.elements import ElementSolution, stored_numbers
from ratchetlib.dynamics.kramers.grading import Grader, Purpose, accuracy_of
from ratchetlib.dynamics.kramers.hermite import HermiteSolution, grid, project, solve_hermite
from ratchetlib.dynamics.kramers.mesh import Mesh
from ratchetlib.dynamics.kramers.velocities import Velocities, hermite_velocities, velocities
from ratchetlib.dynamics.overdamped.current import Overdamped
from ratchetlib.dynamics.overdamped.landscape import landscape
from ratchetlib.model.periodic import NOWHERE, Periodic
from ratchetlib.model.potentials import Potential, ShiftedPotential
from ratchetlib.model.profiles import Profile, ShiftedProfile
from ratchetlib.support.arrays import Array

Solution: TypeAlias = ElementSolution | HermiteSolution

_MOST_NUMBERS = 6e7  # that one solution stores: 480 MB
_SHARP_WIDTH = 1e-3  # detail finer than this may fall between the points of `_X`
# Of T_max. A Hermite series converges only if its weight is wider than half the hottest Maxwellian.
_HERMITE_WIDTH = 0.8
# Of the fall of ln p. An envelope that is too narrow needs more modes, and one too wide loses
# digits. Of 0, 4, 8 and 12 this was the quickest on 26 wells, where ln p fell by 24 to 148.
_LEFT_TO_MODES = 4
# Those wells settled at once or twice the modes that have this share of the envelope's peak.
# For narrow wells with more than 27 of them, the elements were quicker.
_ENVELOPE_DETAIL, _MOST_ENVELOPE_MODES = 1e-3, 27
_X = np.arange(2048) / 2048


class Problem(NamedTuple):
    T: Profile
    V: Potential
    f: float
    mass: float
    knots: Array = NOWHERE  # of the potentials that a search will try: every grid resolves them

    @property
    def is_sharp(self) -> bool:
        return any(g.jumps.size or g.kinks.size or _is_steep(g) for g in (self.T, self.V))


def _is_steep(function: Periodic) -> bool:
    if function.panels.width.min() > _SHARP_WIDTH:
        return False
    x = function.panels.x[:, ::4]
    return bool(np.abs(function.derivative(x)).max() * 2 * _SHARP_WIDTH > np.ptp(function(x)))


class Grid(NamedTuple):
    """The equation at one resolution. `solve` takes this force at `x`, or any other."""

    x: Array
    force: Array
    solve: Callable[[Array], Solution]


class FourierGrids:
    """Hermite functions by Fourier modes, under the envelope exp(−coldness V)."""

    is_hermite = True
    in_v = (10, 16, 24, 36, 54, 81, 120, 180, 270, 400, 600)
    in_x = (12, 18, 27, 40, 60, 90)

    def __init__(
        self, problem: Problem, spectrum: Array, coldness: float = 0, envelope_modes: int = 0
    ) -> None:
        self._problem, self.coldness = problem, coldness
        self._projections: dict[int, tuple[Array, Array, Array]] = {}
        self._theta = _HERMITE_WIDTH * float(problem.T(_X).max())
        # Refinement cannot notice detail that lies beyond its next step, so start past that.
        fewest = next(
            index
            for index, (waves, finer) in enumerate(zip(self.in_x, self.in_x[1:], strict=False))
            if spectrum[finer:].max() <= max(spectrum[waves:finer].max(), 1e-9)
            and spectrum[2 * waves :].sum() < 0.01
            and waves >= max(envelope_modes, min(0.75 * problem.knots.size + 4, 60))
        )
        # A deep well is left by the fast few, whom the first orders miss altogether.
        self.start = 3 if coldness else 1, fewest

    def grid(self, in_v: int, in_x: int, purpose: Purpose) -> Grid | None:
        (T, V, f, mass, _), top, waves = self._problem, self.in_v[in_v], self.in_x[in_x]
        if top * (2 * waves + 1) ** 2 > _MOST_NUMBERS / 10:  # the elements are faster by now
            return None
        x = grid(waves)
        if waves not in self._projections:
            smooth = project(V, waves)
            energy = smooth(x) if self.coldness else 0 * x
            log_w = self.coldness * (energy.min() - energy)
            self._projections[waves] = project(T, waves)(x), log_w, f - smooth.derivative(x)
        temperature, log_w, force = self._projections[waves]
        solve = partial(solve_hermite, temperature, log_w, mass=mass, theta=self._theta, top=top)
        return Grid(x, force, solve)


class ElementGrids:
    """Functions of v for each parity, by the degree of the elements."""

    is_hermite = False
    in_v: tuple[int, ...] = (5, 7, 10, 14, 20, 30, 45, 68, 100, 150)
    in_x = tuple(range(3, 12))

    def __init__(self, problem: Problem, tolerance: float) -> None:
        # The ring of cells begins and ends on an edge, which must not cut a sliver off a layer.
        T, V, f, mass, knots = problem
        self._origin = origin = float(np.concatenate([T.jumps, T.kinks, V.kinks, [0]])[0])
        if origin:
            T, V = ShiftedProfile(T, origin), ShiftedPotential(V, origin)
            problem = Problem(T, V, f, mass, (knots - origin) % 1)
        self._problem, self._grader = problem, Grader(*problem)
        self._meshes: dict[tuple[int, Purpose], Mesh | None] = {}
        hottest, coldest = self._grader.temperatures.max(), self._grader.temperatures.min()
        # The top speed, as v √m: the hottest Maxwellian's tail, after a fall or in a steady drift.
        tail, root = 2 * hottest * (16 - math.log(tolerance)), math.sqrt(problem.mass)
        fallen = math.sqrt(tail + 2 * np.ptp(self._grader.energies))
        top = min(fallen, math.sqrt(tail) + root * self._grader.steepest) + root * abs(problem.f)
        # Beyond u = 9 the weight is so small that rounding would show.
        self._theta = float(max((hottest + coldest) / 2, (top / 9) ** 2))
        self._top_speed = math.ceil(4 * top / math.sqrt(self._theta)) / 4
        enough = [accuracy_of(degree + 1) < 1.01 * tolerance for degree in self.in_x]
        self.start = 1 if tolerance > 1e-5 else 2, enough.index(True)

    def grid(self, in_v: int, in_x: int, purpose: Purpose) -> Grid | None:
        """None if it would take too much memory."""
        (_, V, f, mass, _), count, degree = self._problem, self.in_v[in_v], self.in_x[in_x]
        if (degree, purpose) not in self._meshes:
            most_cells = int(_MOST_NUMBERS / stored_numbers(self.in_v[1], degree))
            self._meshes[degree, purpose] = self._grader.mesh(degree, purpose, most_cells)
        mesh = self._meshes[degree, purpose]
        if mesh is None or len(mesh.x) * stored_numbers(count, degree) > _MOST_NUMBERS:
            return None
        basis, theta = self._basis(count), self._theta
        solve = partial(
            ElementSolution, mesh, mass=mass, theta=theta, basis=basis, origin=self._origin
        )
        return Grid((mesh.gauss_x + self._origin) % 1, f - mesh.slope(V(mesh.x)), solve)

    def _basis(self, count: int) -> Velocities:
        return velocities(count, self._top_speed)


class HermiteElementGrids(ElementGrids):
    """For deep smooth wells that are too narrow or too many for Fourier modes."""

    is_hermite = True
    in_v = (7, 10, 14, 19, 25, 32, 42)

    def __init__(self, problem: Problem, tolerance: float) -> None:
        super().__init__(problem, tolerance)
        self._theta = _HERMITE_WIDTH * float(self._grader.temperatures.max())
        # What leaks over the barrier at a low degree also slows the series in v.
        self.start = 2, min(self.start[1] + 2, len(self.in_x) - 2)

    def _basis(self, count: int) -> Velocities:
        return hermite_velocities(count)


Grids: TypeAlias = FourierGrids | ElementGrids


def _spectrum(*functions: Array) -> Array:
    return np.abs(fft.rfft(functions, norm="forward")).max(axis=0)


def suitable_grids(problem: Problem, tolerance: float) -> Grids:
    narrowest = min(problem.T.panels.width.min(), problem.V.panels.width.min())
    if narrowest <= _SHARP_WIDTH or problem.is_sharp:
        return ElementGrids(problem, tolerance)
    T, V = problem.T(_X), problem.V(_X)
    spectrum = _spectrum(T, V) / T.min()
    if spectrum[FourierGrids.in_x[-2] :].max() >= 1e-9:
        return ElementGrids(problem, tolerance)
    # Fourier modes have absolute errors of 1e-15, so only a high barrier calls for an envelope.
    slow = np.clip(1e-14 / tolerance, 1e-7, 1e-4)  # a diffusion that this rounding would spoil
    if np.ptp(V) < 10 * T.min() or (light := Overdamped(landscape(*problem[:3]))).diffusion > slow:
        return FourierGrids(problem, spectrum)
    coldness = float((np.ptp(light.log_p) - _LEFT_TO_MODES) / np.ptp(V))
    wells, barriers = np.exp(coldness * (V.min() - V)), np.exp(coldness * (V - V.max()))
    modes = int(np.flatnonzero(_spectrum(wells, barriers) > _ENVELOPE_DETAIL)[-1])
    if modes <= _MOST_ENVELOPE_MODES:
        return FourierGrids(problem, spectrum, coldness, modes)
    return HermiteElementGrids(problem, tolerance)


def sturdier_grids(failed: Grids, problem: Problem, tolerance: float) -> ElementGrids:
    """What takes over where Hermite functions gave up."""
    deep = isinstance(failed, FourierGrids) and failed.coldness
    return (HermiteElementGrids if deep else ElementGrids)(problem, tolerance)
