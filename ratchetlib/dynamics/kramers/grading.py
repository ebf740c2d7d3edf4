"""Cells in x for the Kramers equation, graded towards every place where P has a layer.

At a jump or a kink P changes over a free path √(mT), however wide the cells beside it are. Two
meshes that both miss such a layer agree with each other, so the layers are placed from what is
known of T and V, and not found by trial.
"""

import math
from typing import Literal, TypeAlias

import numpy as np
from numpy.polynomial import legendre

from ratchetlib.dynamics.kramers.mesh import Mesh
from ratchetlib.model.potentials import Potential
from ratchetlib.model.profiles import Profile
from ratchetlib.support.arrays import Array
from ratchetlib.support.quadrature import NARROWEST

# What a mesh is to be good for: that decides how weak a kink must be to go without its layer.
Purpose: TypeAlias = Literal["transport", "density", "entropy", "heat"]

# From one cell to the next: the cheapest for a given error on the sawtooth. Integrals allow more
# than values at a point.
_GROWTH = {"transport": 3, "density": 2, "entropy": 3, "heat": 2}
_LAYER = 16  # free paths, after which a layer has decayed to 1e-7
_WIDEST = 1 / 8
_BOTH_WAYS = np.array([[-1], [1]])
_LARGEST_RISE = 2  # of V/T in one cell, so that a polynomial follows exp(−V/T)


def accuracy_of(degree: int) -> float:
    """What a mesh aims at. Cells that grow threefold gain a factor of about 30 with each degree."""
    return 10 ** (2 - 1.5 * degree)


def _largest_rise(degree: int) -> float:
    """A cubic over a rise of 2 misses the exponential by 1e-3. Each degree must still gain."""
    return max(min((degree - 1) / 2, _LARGEST_RISE), degree - 4)


def split_gradually(edges: Array, growth: float, wide: float) -> Array:
    """More edges, until no cell is much wider than a neighbour that is narrower than `wide`."""
    while True:
        width = np.diff(edges)
        allowed = np.where(width < wide, growth * width, np.inf)
        before, after = np.roll(allowed, 1), np.roll(allowed, -1)
        abrupt = width > 1.5 * np.minimum(before, after)
        if not abrupt.any():
            return edges
        from_left = edges[:-1] + np.minimum(before, width / 2)
        from_right = edges[1:] - np.minimum(after, width / 2)
        edges = np.union1d(edges, np.where(before < after, from_left, from_right)[abrupt])


def _heat_smeared_at_edges(mesh: Mesh) -> Array:
    """Where T″ jumps h has a step, which the node that two cells share spreads over both."""
    series = (mesh.T - mesh.T[:, :1]) @ mesh.element.to_series.T
    left, right = (
        legendre.legval([-1, 1], legendre.legder(series, 2, axis=1).T).T * (2 / mesh.width.T) ** 2
    )
    noise = 1e-15 * (mesh.T.max(axis=1) + np.ptp(mesh.T, axis=1) / mesh.width[:, 0])
    rounding = noise * series.shape[1] ** 4 / mesh.width[:, 0] ** 2
    step = np.abs(left - np.roll(right, 1)) - rounding - np.roll(rounding, 1)
    at_left = step * np.minimum(mesh.weights[:, 0], np.roll(mesh.weights[:, -1], 1)) / 4
    return np.maximum(at_left, np.roll(at_left, -1))


class _Breaks:
    """The jumps and kinks of T and V, and the cells that the layer at each one needs."""

    def __init__(self, T: Profile, V: Potential, f: float, free_path: float) -> None:
        self.x = x = np.unique(np.concatenate([T.jumps, T.kinks, V.kinks]) % 1)
        gaps = np.diff(x, prepend=x[-1:] - 1, append=x[:1] + 1)
        self._gaps, self._free_path = np.array([gaps[:-1], gaps[1:]]), free_path
        self._is_jump = np.isin(x, T.jumps)
        # A function's kinks are located less well than its jumps, so look from a little way off.
        sides = x + np.minimum(self._gaps / 2, 1e-10) * _BOTH_WAYS
        colder = T(sides).min(axis=0)
        forces = (f - V.derivative(sides)) / colder
        self._force_bends = np.ptp(forces, axis=0)
        self._thermal_bends = np.isin(x, T.kinks) * np.ptp(T.derivative(sides), axis=0) / colder
        self._drift_lengths = 1 / np.maximum(np.abs(forces).max(axis=0), 1)

    def _strengths(self, purpose: Purpose) -> Array:
        """The relative error if the layer were ignored."""
        strength = self._free_path * (self._force_bends + self._thermal_bends)
        if purpose == "transport":
            strength = strength**2
        elif purpose == "entropy":
            strength = strength**2 + self._free_path * self._thermal_bends
        elif purpose == "heat":  # at any mass, h has a peak at a kink of T and a step at one of V
            strength += self._force_bends * self._gaps.max(axis=0)
            strength[self._thermal_bends > 0] = 1
        return np.where(self._is_jump, 1, np.minimum(strength, 1))

    def cell_widths(self, accuracy: float, purpose: Purpose) -> Array:
        strength = self._strengths(purpose)
        # The error from the first cell falls like the third power of its width, or the fifth.
        wanted = accuracy / np.maximum(strength, accuracy)
        share = np.where(self._is_jump, 0.3 * wanted ** (1 / 3), wanted ** (1 / 5))
        in_layer = share * np.minimum(self._free_path, self._drift_lengths)
        return np.where(strength > accuracy, in_layer, _LARGEST_RISE * self._drift_lengths)

    def first_edges(self, widths: Array, knots: Array, shortest: float) -> Array:
        """On every jump, and around each kink that stands alone. No kink cuts off a sliver."""
        fits = 2.5 * widths < self._gaps
        beside = (self.x + widths * _BOTH_WAYS)[fits] % 1
        jumps = np.union1d(self.x[self._is_jump], [0, 1])
        edges = np.unique(np.concatenate([self.x[fits.any(axis=0)], beside, knots]))
        following = np.searchsorted(jumps, edges).clip(1)
        clear = np.minimum(edges - jumps[following - 1], jumps[following] - edges) > shortest
        return np.union1d(jumps, edges[clear & (np.diff(edges, prepend=-1) > shortest)])

    def cuts(self, left: Array, right: Array) -> Array:
        """Each cell's middle, or the break nearest to it if there is one well inside."""
        middle, breaks = (left + right) / 2, np.concatenate([[-1], self.x, [2]])
        following = np.searchsorted(breaks, middle)
        below, above = breaks[following - 1], breaks[following]
        nearest = np.where(middle - below < above - middle, below, above)
        return np.where(np.abs(nearest - middle) < 0.45 * (right - left), nearest, middle)


class Grader:
    """Makes the meshes of one problem. A search gives `knots`, where its potentials have detail."""

    def __init__(self, T: Profile, V: Potential, f: float, mass: float, knots: Array) -> None:
        self._T, self._V, self._knots = T, V, knots
        # Where each function's own panels are small it has detail, which no cell may overlook.
        probes = np.concatenate([g.panels.x[:, 1::4].ravel() for g in (T, V)] + [T.kinks, V.kinks])
        self._probes = probes[~np.isin(probes, T.jumps)]
        self.temperatures, self.energies = T(self._probes), V(self._probes)
        self.steepest = float(np.abs(V.derivative(self._probes)).max())
        coldest, hottest = self.temperatures.min(), self.temperatures.max()
        self._free_path = math.sqrt(mass * coldest)
        self._breaks = _Breaks(T, V, f, self._free_path)
        # A strong load adds layers of its own, where it carries particles against their diffusion.
        gentle = abs(f) * _WIDEST < coldest
        self._graded_below = _LAYER * math.sqrt(mass * hottest) / 2 if gentle else 1

    def _misfit(self, mesh: Mesh, purpose: Purpose) -> tuple[Array, Array]:
        """How far T and V are from a polynomial in each cell, and V's rise there; all over T."""
        energies, coldest, width = self._V(mesh.x), mesh.T.min(axis=1), mesh.width[:, 0]

        def largest(nodal: Array, at_gauss: Array, at_probes: Array) -> Array:
            missed = mesh.misfit(nodal, at_gauss, self._probes, at_probes)
            rounding = 1e-14 * np.abs(nodal).max() + 1e-15 * np.ptp(nodal, axis=1) / width
            return np.maximum(missed - rounding, 0) / coldest

        of_T = largest(mesh.T, mesh.gauss_T, self.temperatures)
        of_V = largest(energies, self._V(mesh.gauss_x), self.energies)
        of_T *= np.minimum(width / self._free_path, 1)  # a particle flies through finer detail
        if purpose in ("entropy", "heat"):  # they follow T′, and the entropy its square
            length = np.maximum(width, self._free_path)
            steepest = max((np.ptp(mesh.T, axis=1) / length).max(), 1)
            of_slope = of_T / length / steepest
            if purpose == "heat":
                smeared = _heat_smeared_at_edges(mesh) * (width > self._free_path)
                of_slope = np.maximum(of_slope, smeared / steepest)
            of_T = np.maximum(of_T, of_slope if purpose == "heat" else 10 * of_slope**2)
        # Particles that fly in from a colder place are still cold, and feel a rise the more.
        nearby = self._T(mesh.x[:, [0, -1]] + self._free_path * _BOTH_WAYS.T).min(axis=1)
        rise = width * np.abs(mesh.slope(energies)).max(axis=1)  # V's range overlooks a sharp turn
        return np.maximum(of_T, of_V), rise / np.minimum(coldest, nearby)

    def mesh(self, degree: int, purpose: Purpose, most_cells: int) -> Mesh | None:
        """None if it would take more than `most_cells`."""
        accuracy = accuracy_of(degree)
        wanted = self._breaks.cell_widths(accuracy, purpose)
        shortest = min(accuracy * self._free_path, wanted.min(initial=1)) / 10
        edges = self._breaks.first_edges(wanted, self._knots, max(shortest, NARROWEST))
        while True:
            edges = split_gradually(edges, _GROWTH[purpose], self._graded_below)
            if edges.size > most_cells:
                return None
            width = np.diff(edges)
            allowed = np.full(width.size, 1.01 * _WIDEST)
            for side in ("left", "right"):
                touched = (np.searchsorted(edges, self._breaks.x, side) - 1) % width.size
                np.minimum.at(allowed, touched, 2.5 * wanted)
            if not (coarse := width > np.maximum(allowed, 10 * NARROWEST)).any():
                mesh = Mesh(edges, degree, self._T)
                misfit, rise = self._misfit(mesh, purpose)
                coarse = (misfit > accuracy) | (rise > _largest_rise(degree))
                if not (coarse := coarse & (width > 10 * NARROWEST)).any():
                    return mesh
            edges = np.union1d(edges, self._breaks.cuts(edges[:-1][coarse], edges[1:][coarse]))
