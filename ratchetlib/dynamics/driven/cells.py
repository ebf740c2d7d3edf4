"""Eq. 5 on finite elements, for the probability that lies to the left of x.

Write that probability as x + c(x, t). Then c is periodic and continuous, even where p = 1 + c′
jumps, and probability is conserved whatever c is. The flux is −∂c/∂t, so the mean position moves
by the fall of ∫c, and for each continuous test function w

    ∫ γ w ∂c/∂t = −∫ (F w + T w′)(1 + c′).

No derivative of T appears. c is a polynomial in each cell, given by its values at Lobatto nodes.

A state holds c at one node, the anchor, and its differences from that at the others. So the
distance travelled, which may be huge, never mixes with the shape. A last entry of 1 makes the
equation linear: d(state)/dt = generator @ state.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple, cast

import numpy as np
from numpy.polynomial import legendre
from scipy.special import expit, roots_jacobi

from ratchetlib.dynamics.driven.protocol import Protocol, Stretch, Varying, apart, misfit
from ratchetlib.dynamics.overdamped.landscape import interface_steps
from ratchetlib.model.periodic import Periodic
from ratchetlib.model.profiles import Profile
from ratchetlib.support.arrays import Array, Indices, Mask
from ratchetlib.support.errors import ConvergenceError, warn
from ratchetlib.support.quadrature import Panels

_SLOW_CELLS, _MOST_CELLS = 150, 400
_NARROWEST = 1e-8  # below this, rounding swamps the flux through a cell
_FEWEST_CELLS = 4
_MOST_DROP = 16  # of φ across one cell, which its polynomials can still follow
_RESOLVED = 1e-3  # the misfit of the input in a cell, as a share of its range
_GROWTH = 5.0  # of the cells, away from a layer
_LOOKS = 8  # times at which the force of a function of t is looked at


class _Element(NamedTuple):
    """The cell from 0 to 1. Each matrix has a row for a node, and acts at the Gauss points `x`."""

    x: Array
    weights: Array
    value: Array  # of each node's polynomial
    slope: Array
    slope_series: Array  # its Legendre terms, with a column for each node
    derivative: Array  # of a function that is given at x


@cache
def _element(degree: int) -> _Element:
    # Each degree has points of its own, so that comparing two also shows what the points miss.
    x, weights = legendre.leggauss(2 * degree + 6)
    nodes = np.concatenate([[-1], roots_jacobi(degree - 1, 1, 1)[0], [1]])
    series, through_x = (np.linalg.inv(legendre.legvander(at, at.size - 1)) for at in (nodes, x))
    slopes = 2 * legendre.legder(series)
    value, slope, derivative = (
        legendre.legval(x, each) for each in (series, slopes, 2 * legendre.legder(through_x))
    )
    return _Element((x + 1) / 2, weights / 2, value, slope, slopes, derivative)


def _values(field: Periodic | Varying, x: Array, t: float) -> Array:
    return field(x, t) if isinstance(field, Varying) else field(x)


def _temperature_and_force(
    stretch: Stretch, cells: Panels, element: _Element, t: float
) -> tuple[Array, Array]:
    V, f, width = stretch.V, stretch.f, cells.width[:, None]
    x = cells.left[:, None] + width * element.x
    slope = V(x, t) @ element.derivative / width if isinstance(V, Varying) else V.derivative(x)
    return _values(stretch.T, x, t), (f(np.zeros(1), t) if isinstance(f, Varying) else f) - slope


def _snapshots(field: Periodic | Varying) -> list[Periodic]:
    return field.snapshots if isinstance(field, Varying) else [field]


class Elements:
    def __init__(self, cells: Panels, degree: int, friction: Profile | None) -> None:
        self.friction = friction
        self.cells, self.size = cells, cells.left.size * degree
        self._element = element = _element(degree)
        self._x = cells.left[:, None] + np.outer(cells.width, element.x)
        self._dx = np.outer(cells.width, element.weights)
        first = degree * np.arange(cells.left.size)
        self._nodes = np.add.outer(first, np.arange(degree + 1)) % self.size
        self._weights = self._dx * (friction(self._x) if friction else 1)
        self._masses = self._weights @ element.value.T
        self._lengths = self._gathered(self._dx @ element.value.T)
        self.anchor = int(self._lengths.argmax())  # in a wide cell, where rounding is least
        columns = np.hstack([self._nodes, np.full((first.size, 1), self.size)])
        self._entries = (self._nodes[:, :, None] * (self.size + 1) + columns[:, None, :]).ravel()

    @cached_property
    def inner_and_shared(self) -> tuple[Indices, Indices]:
        """A row for each cell of the nodes that only it feels, and the rest.

        All nodes feel those of the anchor's cells.
        """
        inner = self._nodes[(self._nodes != self.anchor).all(axis=1), 1:-1]
        return inner, np.setdiff1d(np.arange(self.size), inner)

    def _gathered(self, by_cell: Array) -> Array:
        return cast(Array, np.bincount(self._nodes.ravel(), by_cell.ravel()))

    def generator(self, stretch: Stretch, t: float) -> Array:
        T, F = _temperature_and_force(stretch, self.cells, self._element, t)
        width, (_, weights, value, slope, *_) = self.cells.width[:, None], self._element
        tested = (F * weights)[:, None] * value + (T * weights / width)[:, None] * slope
        local = np.dstack([tested @ slope.T, tested.sum(axis=2) * width])
        scales = self._test_scales(stretch, t)
        local *= -(scales / self._gathered(scales * self._masses)[self._nodes])[..., None]
        entries = np.bincount(self._entries, local.ravel(), (self.size + 1) ** 2)
        matrix = cast(Array, entries).reshape(self.size + 1, -1)
        matrix[:, self.anchor] = 0
        rate_at_anchor = matrix[self.anchor].copy()
        matrix[:-1] -= rate_at_anchor
        matrix[self.anchor] = rate_at_anchor
        return matrix

    def _test_scales(self, stretch: Stretch, t: float) -> Array:
        """Where V jumps, Tp does by exp(Δφ). Test functions that jump inversely feel no edge."""
        scales = np.ones(self._nodes.shape)
        if (x := np.concatenate([each.jumps for each in _snapshots(stretch.V)])).size:
            T, V = (_values(y, np.add.outer([-1e-14, 1e-14], x), t) for y in (stretch.T, stretch.V))
            step = interface_steps(T, V, _values(stretch.V, x, t)) - np.diff(V / T, axis=0)[0]
            after = np.abs((self.cells.left - x[:, None] + 0.5) % 1 - 0.5).argmin(axis=1)
            scales[after - 1, -1], scales[after, 0] = expit(step), expit(-step)
        return scales

    def state(self, cumulative: Callable[[Array], Array]) -> tuple[Array, float]:
        """As a column, from the function c; and its exact `position`."""
        c = cumulative(self._x)
        moments = (self._weights * c) @ self._element.value.T
        nodal = self._gathered(moments) / self._gathered(self._masses)
        state = np.append(nodal - nodal[self.anchor], 1)
        state[self.anchor] = nodal[self.anchor]
        return state[:, None], -float(np.vdot(self._dx, c))

    def _shapes(self, states: Array) -> Array:
        shapes = states[:-1].copy()
        shapes[self.anchor] = 0
        return shapes

    def position(self, states: Array) -> Array:
        """−∫c: the mean position, up to a constant."""
        return -states[self.anchor] - self._lengths @ self._shapes(states)

    def density_series(self, states: Array) -> Array:
        """The Legendre series of p, by cell, term and state."""
        series = (
            self._element.slope_series
            @ self._shapes(states)[self._nodes]
            / self.cells.width[:, None, None]
        )
        series[:, 0] += 1
        return series


def functions_in(protocol: Protocol) -> tuple[list[Periodic], list[Periodic]]:
    """The distinct temperatures, and the distinct potentials."""
    T = {id(each): each for stretch in protocol.stretches for each in _snapshots(stretch.T)}
    V = {id(each): each for stretch in protocol.stretches for each in _snapshots(stretch.V)}
    return list(T.values()), list(V.values())


def breaks_of(functions: Sequence[Periodic]) -> Array:
    """A kink is located less sharply than a jump, and yields to one that is next to it."""
    jumps = np.concatenate([function.jumps for function in functions])
    kinks = apart(np.concatenate([function.kinks for function in functions]))
    return np.union1d(jumps, kinks[np.abs(kinks[:, None] - jumps).min(axis=1, initial=1) > 1e-9])


def first_cells(
    protocol: Protocol, others: Sequence[Periodic], layers: Sequence[tuple[Array, float]]
) -> Panels:
    """Cells that resolve all the input, and `others`. Each layer is some points and their width."""
    temperatures, potentials = functions_in(protocol)
    breaks = breaks_of([*temperatures, *potentials, *others])
    _doubt_a_table(breaks.size)
    graded = [np.add.outer(x, _offsets(width)).ravel() for x, width in layers]
    wanted = np.concatenate([*graded, np.arange(_FEWEST_CELLS) / _FEWEST_CELLS]) % 1
    edges = np.unique(np.concatenate([breaks, *(x for x, _ in layers)]))
    # A cell far smaller than its neighbours would only add stiffness.
    room = min(width for _, width in [*layers, (0, 0.1)]) / 4
    for point in wanted:
        if np.abs((edges - point + 0.5) % 1 - 0.5).min(initial=1) > room:
            edges = np.append(edges, point)
    edges.sort()
    cells = Panels.between(edges, edges[:1] + 1)

    curves: list[tuple[Callable[[Array], Array], Panels]] = [
        (y, y.panels) for y in [*temperatures, *others]
    ]
    curves += [(V.derivative, V.panels) for V in potentials]
    probes = [(curve, own.x.ravel(), curve(own.x.ravel())) for curve, own in curves]
    probes = [probe for probe in probes if np.ptp(probe[2]) > 1e-9]
    while True:
        while (coarse := np.max([*_drops(protocol, cells)], axis=0) > _MOST_DROP).any():
            cells = bisected(cells, coarse)
        for curve, x, expected in probes:
            around = (x - cells.left[0]) % 1 + cells.left[0]
            missed = misfit(cells, curve(cells.x), around, expected)
            coarse |= missed > _RESOLVED * np.ptp(expected)
        if not coarse.any():
            return cells
        cells = bisected(cells, coarse)


def _doubt_a_table(breaks: int) -> None:
    cause = f"the input has {breaks:,} corners or jumps, and each needs a cell of its own"
    way = (
        "If it is a table of a smooth curve, as with np.interp, give that to "
        "Potential.from_samples or Profile.from_samples"
    )
    if breaks > _MOST_CELLS:
        raise ValueError(f"{cause}: at most {_MOST_CELLS} fit. {way}")
    if breaks > _SLOW_CELLS:
        warn(f"{cause}, which can take minutes. {way}")


def _offsets(width: float) -> Array:
    sizes = width * _GROWTH ** np.arange(30)
    return np.outer(sizes[sizes < 0.5 / _FEWEST_CELLS], [-1, 1]).ravel()


def _drops(protocol: Protocol, cells: Panels) -> Iterator[Array]:
    """The change of φ across each cell, at the strongest force there."""
    for stretch in protocol.stretches:
        count = _LOOKS if stretch.varying else 1
        for share in (np.arange(count) + 0.4) / count:
            t = stretch.start + share * (stretch.end - stretch.start)
            T, F = _temperature_and_force(stretch, cells, _element(2), t)
            yield np.abs(F / T).max(axis=1) * cells.width


def bisected(cells: Panels, coarse: Mask) -> Panels:
    if (narrow := coarse & (cells.width < _NARROWEST)).any():
        raise ConvergenceError(
            f"there is detail near x = {cells.left[narrow][0] % 1:.6g} that is narrower than "
            f"{_NARROWEST:g}, which cells cannot resolve: widen it, or make it a true jump"
        )
    if cells.left.size + coarse.sum() > _MOST_CELLS:
        raise ConvergenceError(
            f"the density needs over {_MOST_CELLS} cells: the force is too strong, the input has "
            "too many corners, or the tolerance is too small"
        )
    return Panels.between(cells.edges, (cells.left + cells.width / 2)[coarse])
