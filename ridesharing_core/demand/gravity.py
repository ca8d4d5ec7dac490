"""A production-constrained gravity model, with its decay fitted to a mean trip length.

Home ends follow the residents exactly. From each home, other ends follow the jobs, times
exp(-decay × distance). Addresses are grouped into cells, so that the table of pairs stays small.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

from ridesharing_core.demand.addresses import Addresses
from ridesharing_core.support.arrays import Floats, Ints
from ridesharing_core.support.errors import RidesharingError

SHORTEST_TRIP_M = 400.0
"""Nobody books a ride for less."""

_HALVINGS = 9
"""How many times the addresses are halved, which gives 512 cells."""

# Limits on the decay, times the mean length without one. Longer trips need a negative decay.
_STEEPEST = 60.0
_STEEPEST_RISE = 2.0

_REDRAWS = 20


class LengthError(RidesharingError):
    """The area cannot give the mean length that was asked for."""

    def __init__(self, shortest_km: float, longest_km: float) -> None:
        super().__init__(shortest_km, longest_km)
        self.shortest_km = shortest_km
        self.longest_km = longest_km

    def in_unit(self, unit: str, km_in_one: float) -> str:
        # Rounded inwards, so that either number can be typed back.
        shortest = np.ceil(10 * self.shortest_km / km_in_one) / 10
        longest = np.floor(10 * self.longest_km / km_in_one) / 10
        return (
            f"Trips in this area can have a mean length from {shortest:g} to "
            f"{max(shortest, longest):g} {unit}. Choose a length in that range, or another area."
        )

    def __str__(self) -> str:
        return self.in_unit("km", 1.0)


def cells_of(xy: Floats, halvings: int) -> Ints:
    """Return a cell number for each point, so that cells are compact and equally full.

    As in a k-d tree, each cell is halved at the median of the axis along which it spreads more.
    """
    cell = np.zeros(len(xy), np.intp)
    for _ in range(halvings):
        counts = np.bincount(cell)
        spread = [_variances(values, cell, np.ones(len(xy))) for values in xy.T]
        along = np.where((spread[0] >= spread[1])[cell], xy[:, 0], xy[:, 1])
        # Rank the points within their own cell. Those in the upper half go to a new one.
        rank = np.empty(len(xy), np.intp)
        rank[np.lexsort([along, cell])] = np.arange(len(xy))
        rank -= (np.cumsum(counts) - counts)[cell]
        cell = np.unique(2 * cell + (2 * rank >= counts[cell]), return_inverse=True)[1]
    return cell


def _means(values: Floats, cell: Ints, weights: Floats) -> Floats:
    return np.asarray(np.bincount(cell, values * weights) / np.bincount(cell, weights))


def _variances(values: Floats, cell: Ints, weights: Floats) -> Floats:
    return _means((values - _means(values, cell, weights)[cell]) ** 2, cell, weights)


class _Cells:
    """The addresses that have some weight, in cells."""

    def __init__(self, xy: Floats, weights: Floats) -> None:
        xy = xy[weights > 0]
        weights = weights[weights > 0] / weights.sum()
        cell = cells_of(xy, _HALVINGS)
        self.weights = np.bincount(cell, weights)
        self.centres = np.column_stack([_means(values, cell, weights) for values in xy.T])
        self.variances = sum(_variances(values, cell, weights) for values in xy.T)
        order = np.argsort(cell, kind="stable")
        self._xy = xy[order]
        self._marks = np.cumsum((weights / self.weights[cell])[order])

    def address_in(self, cell: Ints, random: np.random.Generator) -> Floats:
        """Draw an address from each of the given cells, in proportion to its weight."""
        # Each cell's marks run from its number to the next, so one search serves all cells.
        chosen = np.searchsorted(self._marks, cell + random.random(len(cell)))
        return np.asarray(self._xy[chosen.clip(max=len(self._xy) - 1)])


class Gravity:
    """The flows between cells of homes and cells of jobs, from which trips are drawn.

    Making one raises `LengthError` if the addresses cannot give the mean length.
    """

    def __init__(self, addresses: Addresses, mean_km: float | None) -> None:
        self._homes = _Cells(addresses.xy, addresses.homes)
        self._jobs = _Cells(addresses.xy, addresses.jobs)
        between_centres = cdist(self._homes.centres, self._jobs.centres, "sqeuclidean")
        # Only the spread across a trip lengthens it, and that is half of the whole.
        across = np.add.outer(self._homes.variances, self._jobs.variances) / 2
        self._metres = np.sqrt(between_centres + across)
        self._pull = self._jobs.weights * (self._metres >= SHORTEST_TRIP_M)
        if not self._pull.any():
            raise RidesharingError(
                "The area is so small that every trip in it would be walked. Choose a larger one."
            )
        decay = 0.0 if mean_km is None else self._fitted_decay(1000 * mean_km)
        self._marks = np.cumsum(self._flows(decay))

    def _flows(self, decay: float) -> Floats:
        """Return the share of all trips between each pair of cells, for a decay per metre."""
        exponents = np.where(self._pull > 0, -decay * self._metres, -1e30)
        # Subtracting each row's largest exponent keeps exp() from underflowing.
        pull = self._pull * np.exp(exponents - exponents.max(axis=1, keepdims=True))
        flows = pull * (self._homes.weights / pull.sum(axis=1).clip(1e-300))[:, None]
        return np.asarray(flows / flows.sum())

    def _mean_length(self, decay: float) -> float:
        return float((self._flows(decay) * self._metres).sum())

    def _fitted_decay(self, metres: float) -> float:
        """Return the decay per metre at which the mean length is `metres`, by Brent's method."""
        without_decay = self._mean_length(0.0)
        steepest = _STEEPEST / without_decay
        gentlest = -_STEEPEST_RISE / without_decay
        shortest = self._mean_length(steepest)
        longest = self._mean_length(gentlest)
        if not shortest <= metres <= longest:
            raise LengthError(shortest / 1000, longest / 1000)
        return float(
            brentq(lambda decay: self._mean_length(decay) - metres, gentlest, steepest, xtol=1e-8)
        )

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Draw the home end and the other end of some trips, in metres, with shape (count, 4)."""
        ends = np.empty((count, 4))
        waiting = np.arange(count)
        for _ in range(_REDRAWS):
            pair = np.searchsorted(self._marks, self._marks[-1] * random.random(len(waiting)))
            home, job = np.divmod(pair, len(self._jobs.weights))
            ends[waiting, :2] = self._homes.address_in(home, random)
            ends[waiting, 2:] = self._jobs.address_in(job, random)
            # Two addresses may be next door though their cells are a trip apart.
            lengths = np.hypot(*(ends[waiting, 2:] - ends[waiting, :2]).T)
            waiting = waiting[lengths < SHORTEST_TRIP_M / 4]
            if not len(waiting):
                break
        return ends
