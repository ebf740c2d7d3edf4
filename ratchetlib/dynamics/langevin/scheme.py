"""T and F on a table of cells, and the time-stepping scheme that suits them."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from ratchetlib.dynamics.langevin.inner_loops import HEAT_QUANTUM, baoab, diffuse, hop
from ratchetlib.model.potentials import Potential
from ratchetlib.model.profiles import Profile
from ratchetlib.support.arrays import Array

_FEWEST_CELLS, _MOST_HEAT_BINS, _MOST_CELLS = 2**10, 2**15, 2**17


def _slope(values: Array) -> Array:
    return (np.roll(values, -1) - np.roll(values, 1)) * (values.size / 2)


def _curvature(values: Array) -> Array:
    return (np.roll(values, -1) - 2 * values + np.roll(values, 1)) * values.size**2


def _largest(values: Array) -> float:
    return float(np.abs(values).max())


def _cells_for_heat(T: Profile, mass: float) -> int:
    """A cell astride a sharp front hides heat, a share of about its width over the free path."""
    on_edges = not np.any(T.jumps * _FEWEST_CELLS % 1)
    if not mass or (on_edges and T.panels.width.min() > 1 / _FEWEST_CELLS):
        return _FEWEST_CELLS
    wanted = 2 ** math.ceil(math.log2(512 / math.sqrt(mass)))
    return int(min(max(wanted, _FEWEST_CELLS), _MOST_HEAT_BINS))


def _tabulate(T: Profile, V: Potential, f: float, cells: int) -> tuple[Array, Array]:
    """Cell averages of T and F, on enough cells that straight pieces follow V."""
    if V.jumps.size:
        raise ValueError(
            f"the potential jumps, or has a peak of zero width, at x = {V.jumps[0]:g}, and no time "
            "step can resolve an infinite force: give it a width, or use steady_state"
        )
    probes = V.panels.x.ravel()
    true, allowed = V(probes), 2e-3 * T(probes)
    while cells <= _MOST_CELLS:
        edges = np.arange(cells + 1) / cells
        energies = V(edges)
        if (np.abs(np.interp(probes, edges, energies) - true) < allowed).all():
            return 1 / _cell_means(lambda x: 1 / T(x), cells), f - np.diff(energies) * cells
        cells *= 2
    raise ValueError(
        f"the potential has features too narrow for {_MOST_CELLS:,} cells, so it cannot be "
        "simulated faithfully: widen them, or use steady_state"
    )


def _cell_means(function: Callable[[Array], Array], cells: int) -> Array:
    return function((np.arange(4 * cells) + 0.5) / (4 * cells)).reshape(cells, 4).mean(axis=1)


class Stepper(NamedTuple):
    """`run(x, v, streams, counts, legs, path, heat)` moves positions, `cells` to a period."""

    cells: int
    run: Callable[..., None]


class Scheme:
    """`order` is the power of dt in the bias, which holds for steps below about `coarsest`."""

    stepper: Callable[[float], Stepper]

    def __init__(
        self, T: Profile, V: Potential, f: float, mass: float, friction: Profile | None = None
    ) -> None:
        self.T, self.force = _tabulate(T, V, f, _cells_for_heat(T, mass))
        self.mass, self.cells = mass, self.T.size
        self.heat_bins = min(self.cells, _MOST_HEAT_BINS) if mass else 0
        # The Itô equation is dx = (F/γ − Tγ′/γ²) dt + √(2T/γ) dW.
        self._friction: Array = np.ones(self.cells)
        self._drift = self.force
        if friction:
            self._friction = _cell_means(friction, self.cells)
            log_slope = np.diff(np.log(friction(np.linspace(0, 1, self.cells + 1)))) * self.cells
            self._drift = (self.force - self.T * log_slope) / self._friction
        self._diffusivity = D = self.T / self._friction
        stiffness, largest_force = _largest(_slope(self._drift)), _largest(self._drift)
        self._stiffness = min(stiffness, 200 * largest_force)  # a kink is no stiff spring
        if mass:
            contrast, speed = _largest(_slope(self.T) / self.T), math.sqrt(self.T.max() / mass)
            self.order = 2 if contrast < 100 and stiffness == self._stiffness else 1
            rate = (
                1 / mass
                + math.sqrt(self._stiffness / mass)
                + (speed + largest_force) * min(contrast + 1, 20)
            )
            self.stepper, self.coarsest = self._baoab, 1.5 / rate
            return
        # Rates that each step must stay below. They only start the pilot runs, which measure the
        # bias, so their factors are rough ones, from trials on the sinusoid and the step.
        thermal = _largest(_curvature(D)) + _largest(_slope(D) ** 2 / D)
        ripple = _largest(D * _curvature(self._drift)) ** (2 / 3)
        smooth = 20 + stiffness + thermal + 2 * math.pi * largest_force + ripple / 2
        rough = float(D.max()) * (200 + _largest(self.force / self.T) ** 2 / 4)
        if smooth < 40 * rough:
            self.stepper, self.order, self.coarsest = self._taylor, 2, 2 / smooth
        else:
            self.stepper, self.order, self.coarsest = self._walk, 1, 1 / rough

    def _taylor(self, dt: float) -> Stepper:
        """The simplified weak Itô–Taylor step of order 2."""
        F, D, b = self._drift, self._diffusivity, np.sqrt(2 * self._diffusivity)
        square = b * _slope(b) * dt / 2
        shift = F * dt + (F * _slope(F) + D * _curvature(F)) * dt**2 / 2 - square
        spread = b + (_slope(F) * b + F * _slope(b) + D * _curvature(b)) * dt / 2
        rows = np.column_stack([shift, spread * math.sqrt(dt), square])
        return Stepper(self.cells, partial(diffuse, table=rows * self.cells))

    def _baoab(self, dt: float) -> Stepper:
        # With this in place of exp(−dt/m), drift and diffusion are exact in a constant force.
        damping = (2 * self.mass - dt) / (2 * self.mass + dt)
        impulse = self.force * dt / (2 * self.mass)
        kick = np.sqrt((1 - damping**2) * self.T / self.mass)
        unit = self.cells * dt / 2  # turns a velocity into cells per half step
        rows, energy = np.column_stack([impulse, kick]) * unit, self.mass / (2 * unit**2)
        run = partial(baoab, table=rows, damping=damping, energy=energy / HEAT_QUANTUM)
        return Stepper(self.cells, run)

    def _walk(self, dt: float) -> Stepper:
        """Hops in local detailed balance, between sites as close as dt allows.

        At a jump in T the bias of a Langevin step falls only like √dt; this one's falls like dt.
        """
        edges = np.linspace(0, 1, self.cells + 1)
        work, inverse_T = (
            np.append(0, np.cumsum(y / self.T)) / self.cells for y in (self.force, 1)
        )
        friction = np.append(0, np.cumsum(self._friction)) / self.cells
        sites = 2 * int(1 / math.sqrt(8 * self._diffusivity.max() * dt))
        while True:
            halves = np.linspace(0, 1, 2 * sites + 1)
            T = 1 / (sites * np.diff(np.interp(halves[::2], edges, inverse_T)))
            gains = np.diff(np.interp(halves, edges, work))
            ahead = gains[1::2] + np.roll(gains[::2], -1)
            rate_factors = 1 / exprel(np.column_stack([-ahead, np.roll(ahead, 1)]))
            along = np.diff(np.interp(halves, edges, friction)) * sites
            between = along[1::2] + np.roll(along[::2], -1)
            rate_factors /= np.column_stack([between, np.roll(between, 1)])
            chances = rate_factors * T[:, None] * dt * sites**2
            if chances.sum(axis=1).max() <= 1:
                break
            sites = 2 * int(0.49 * sites)
        return Stepper(sites, partial(hop, chances=chances))

    def relaxation_time(self) -> float:
        """Roughly how long the particle remembers where in the period it started.

        This is the slowest mode of a walk between 32 boxes, slowed further by inertia.
        """
        rises = self.force / self.T / self.cells
        phi, half = np.cumsum(rises) - rises / 2, self.cells // 64
        between = np.append(phi[half:], phi[:half] + rises.sum())
        between -= np.roll(np.log(self._friction), -half)
        wells = np.logaddexp.reduce((phi - np.log(self.T)).reshape(32, -1), axis=1)
        walls = np.logaddexp.reduce(-between.reshape(32, -1), axis=1)
        forward = np.exp(-wells - walls)
        backward = np.exp(-np.append(wells[1:], wells[0] + rises.sum()) - walls)
        hop = np.roll(np.eye(32), 1, axis=1)
        rates = (forward[:, None] * hop + (backward[:, None] * hop).T) * self.cells**2
        decay = np.sort(-np.linalg.eigvals(rates - np.diag(rates.sum(axis=1))).real)[1]
        return self.mass + (1 + math.sqrt(self.mass * self._stiffness)) / max(decay, 1e-12)
