"""A Gibbs sampler for group means under spike-and-slab priors that thin out with the level.

The model of Prado, García and Gomis: a signal of group i has, at a coefficient of level j, the
value θ + τ_i + noise. θ is 0, or with probability α^j drawn from N(0, u / 2^j); τ_i likewise with
β_i and v_i. Over several leads the values are vectors: the leads share each spike, and their noise
has a full covariance.

The paper gives no hyperpriors and no sampler. Here α and β are uniform, u and v inverse gamma and
the covariance inverse Wishart, all weak and in units of the data's spread. θ and τ can stand in
for each other, which traps a plain sampler. So the spikes are drawn with the values integrated
out, and besides each alone, a random pair and all the groups' are switched together.
"""

import math
from typing import NamedTuple

import numpy as np

from team_code.arrays import Array, Bools, Floats, Ints
from team_code.compiled import compiled

_RATES = np.linspace(0.005, 0.995, 100)  # α and β are not conjugate: they are drawn on this grid


class Groups(NamedTuple):
    """Sufficient statistics of data whose spread within groups is about 1.

    Attributes:
        means: Groups × coefficients × leads.
        scatter: Leads × leads: the summed products of the deviations from those means.
        levels: Each coefficient's level, from 1.
    """

    means: Floats
    sizes: Floats
    scatter: Floats
    levels: Ints


class Chain(NamedTuple):
    """Draws of the group means and the noise covariance, and summaries of the rest.

    Attributes:
        inclusion: Effects (θ, then each τ) × coefficients: the share of draws outside the spike.
        fit_trace: Draws × each lead's noise and each group's misfit.
        count_trace: Draws × effects: how many coefficients are outside the spike.
    """

    means: Floats
    covariances: Floats
    inclusion: Floats
    fit_trace: Floats
    count_trace: Ints


@compiled
def _log_evidence(means: Floats, errors: Floats, slabs: Floats, on: Bools, k: int) -> float:
    """The log density of coefficient k's group means, given only which effects are on."""
    total = 0.0
    for lead in range(means.shape[2]):
        precision = pull = 0.0
        determinant = 1.0
        for group in range(len(means)):
            variance = errors[group, lead] + on[group + 1, k] * slabs[group + 1, k]
            precision += 1 / variance
            pull += means[group, k, lead] / variance
            total += means[group, k, lead] ** 2 / variance
            determinant *= variance
            if not 1e-100 < determinant < 1e100:
                total, determinant = total + math.log(determinant), 1.0
        shared = on[0, k] * slabs[0, k]
        widening = 1 + shared * precision
        total += math.log(determinant * widening) - pull**2 * shared / widening
    return -total / 2


@compiled
def _draw_spikes(
    means: Floats,
    errors: Floats,
    slabs: Floats,
    log_odds: Floats,
    on: Bools,
    moves: Bools,
    uniform: Floats,
) -> None:
    """Redraw `on` in place: for each move, between its effects as they are and all switched."""
    for k in range(on.shape[1]):
        current = _log_evidence(means, errors, slabs, on, k)
        for move in range(len(moves)):
            gain = 0.0
            for effect in range(len(on)):
                on[effect, k] ^= moves[move, effect]
                gain += moves[move, effect] * (2 * on[effect, k] - 1) * log_odds[effect, k]
            other = _log_evidence(means, errors, slabs, on, k)
            if uniform[move, k] * (1 + math.exp(current - other - gain)) < 1:
                current = other
            else:
                for effect in range(len(on)):
                    on[effect, k] ^= moves[move, effect]


@compiled
def _draw_effects(means: Floats, errors: Floats, slabs: Floats, on: Bools, values: Floats) -> None:
    """Turn the standard normal `values` into θ, with τ integrated out, and then each τ."""
    for k in range(on.shape[1]):
        for lead in range(means.shape[2]):
            precision, pull = 1 / slabs[0, k], 0.0
            for group in range(len(means)):
                variance = errors[group, lead] + on[group + 1, k] * slabs[group + 1, k]
                precision += 1 / variance
                pull += means[group, k, lead] / variance
            shared = on[0, k] * (pull / precision + values[0, k, lead] / math.sqrt(precision))
            values[0, k, lead] = shared
            for group in range(len(means)):
                precision = 1 / slabs[group + 1, k] + 1 / errors[group, lead]
                centre = (means[group, k, lead] - shared) / errors[group, lead] / precision
                spread = values[group + 1, k, lead] / math.sqrt(precision)
                values[group + 1, k, lead] = on[group + 1, k] * (centre + spread)


def _inverse_wishart(scale: Floats, freedom: float, rng: np.random.Generator) -> Floats:
    """By Bartlett's decomposition; scipy's takes longer than a whole sweep."""
    size = len(scale)
    factor = rng.standard_normal((size, size)) * np.tri(size, k=-1)
    factor.flat[:: size + 1] = np.sqrt(rng.chisquare(freedom - np.arange(size)))
    root = np.linalg.solve(factor, np.linalg.cholesky(scale).T)
    return np.asarray(root.T @ root)


class _Sampler:
    def __init__(self, groups: Groups, rng: np.random.Generator) -> None:
        self.groups, self.rng = groups, rng
        count, coefficients, leads = groups.means.shape
        chances = _RATES[:, None] ** groups.levels
        self.log_odds = np.log(chances / (1 - chances))
        self.log_empty = np.log1p(-chances).sum(axis=1)
        self.thinning = 2.0**groups.levels
        # Chains start far apart, so that their agreement means something.
        self.on = rng.random((count + 1, coefficients)) < rng.random((count + 1, 1))
        self.rates = rng.integers(len(_RATES), size=count + 1)
        self.widths = self.thinning.max() * rng.lognormal(size=count + 1)
        self.covariance: Floats = np.eye(leads) * rng.lognormal()
        self.means = groups.means

    def sweep(self) -> None:
        rng, groups, on = self.rng, self.groups, self.on
        # Along the noise's own axes the leads are independent, and the slab looks the same.
        variances, axes = np.linalg.eigh(self.covariance)
        turned, errors = groups.means @ axes, variances / groups.sizes[:, None]
        slabs = self.widths[:, None] / self.thinning
        pair, all_groups = rng.permutation(len(on)) < 2, np.arange(len(on)) > 0
        moves = np.vstack([np.eye(len(on), dtype=bool), pair, all_groups])
        uniform = rng.random((len(moves), on.shape[1]))
        _draw_spikes(turned, errors, slabs, self.log_odds[self.rates], on, moves, uniform)
        values = np.zeros((*on.shape, len(axes)))
        values[on] = rng.standard_normal((on.sum(), len(axes)))
        _draw_effects(turned, errors, slabs, on, values)
        self.means = (values[0] + values[1:]) @ axes.T
        self._draw_priors(values)
        self._draw_noise()

    def _draw_priors(self, values: Floats) -> None:
        energy = np.einsum("ekl,ekl->ek", values, values) @ self.thinning + self.thinning.max()
        self.widths = energy / self.rng.chisquare(2 + self.on.sum(axis=1) * values.shape[2])
        scores = self.on @ self.log_odds.T + self.log_empty
        self.rates = (scores + self.rng.gumbel(size=scores.shape)).argmax(axis=1)

    def _draw_noise(self) -> None:
        groups, leads = self.groups, len(self.covariance)
        misses = (groups.means - self.means) * np.sqrt(groups.sizes)[:, None, None]
        misses = misses.reshape(-1, leads)
        scale = np.eye(leads) + groups.scatter + misses.T @ misses
        freedom = leads + 1 + groups.sizes.sum() * len(groups.levels)
        self.covariance = _inverse_wishart(scale, freedom, self.rng)


def run_chain(groups: Groups, burn_in: int, draws: int, rng: np.random.Generator) -> Chain:
    sampler = _Sampler(groups, rng)
    for _ in range(burn_in):
        sampler.sweep()
    means, covariances, fits, counts = [], [], [], []
    inclusion = np.zeros(sampler.on.shape)
    for _ in range(draws):
        sampler.sweep()
        means.append(sampler.means.astype(np.float32))
        covariances.append(sampler.covariance)
        inclusion += sampler.on
        misfits = ((sampler.means - groups.means) ** 2).sum(axis=(1, 2))
        fits.append([*sampler.covariance.diagonal(), *misfits])
        counts.append(sampler.on.sum(axis=1))
    return Chain(*map(np.array, (means, covariances, inclusion / draws, fits, counts)))


def split_rhat(traces: Array) -> Floats:
    """Gelman and Rubin's R-hat over half chains, of chains × draws × quantities. 1 is converged."""
    half = traces.shape[1] // 2
    halves = np.concatenate([traces[:, :half], traces[:, -half:]])
    within = halves.var(axis=1, ddof=1).mean(axis=0)
    between = halves.mean(axis=1).var(axis=0, ddof=1)
    return np.asarray(np.sqrt((half - 1) / half + between / np.maximum(within, 1e-300)))
