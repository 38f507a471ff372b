"""Catch as a Poisson number of gamma amounts, with variance φμ^p. The dispersion parameters are log φ and logit(p − 1).

The density of a catch y is exp(−y μ^(1−p) / (φ (p−1)) − μ^(2−p) / (φ (2−p))) × Σ_j z^j / (j! Γ(jγ)) ÷ y, where
γ = (2−p) / (p−1) and z = y^γ / ((p−1)^γ φ^(1+γ) (2−p)) (Dunn and Smyth, 2005). With no catch, the sum ÷ y is 1.
There is no peer: at powers below about 1.2, statsmodels' log density overflows or is out by as much as 1.
"""

from collections.abc import Iterator
from math import exp, log

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import digamma, gammainc, gammaln, xlogy, zeta

from catchrate.stats.families import COUNT, Derivatives, DispersionParameter, Dispersions, Etas, Likelihood, poisson
from catchrate.stats.fitting.kernels import kernel

POWERS = (1.01, 1.99)  # on whole numbers the likelihood can grow without end as the power nears 1
NEGLIGIBLE = 34.0  # a term is left out when its log is this far below the largest
MOST_TERMS = 1_000_000
KNOTS = 2_000


def power_of(dispersions: Dispersions) -> float:
    return 1 + 1 / (1 + exp(-dispersions[1]))


def zeros(catch: np.ndarray, etas: Etas, dispersions: Dispersions, full: bool) -> Derivatives:
    a = power_of(dispersions) - 1
    b = 1 - a
    return _exponential(-np.exp(b * etas[0] - (dispersions[0] + log(b))), b, a - a * b * etas[0], a, etas[0], full)


def positives(catch: np.ndarray, etas: Etas, dispersions: Dispersions, full: bool) -> Derivatives:
    a = power_of(dispersions) - 1
    b = 1 - a
    value = -catch * np.exp(-a * etas[0] - (dispersions[0] + log(a)))
    one, other = zeros(catch, etas, dispersions, full), _exponential(value, -a, -b - a * b * etas[0], a, etas[0], full)
    amounts, place = np.unique(catch, return_inverse=True)
    series = (
        _series(amounts.astype(float), dispersions[0], a)[: 6 if full else 2].astype(catch.dtype).take(place, axis=1)
    )
    first = [x + y + z for x, y, z in zip(one.first, other.first, (0, *series[:2]), strict=True)]
    if not full:
        return Derivatives(first)
    curves = {(1, 1): series[3], (1, 2): series[4], (2, 2): series[5]}
    second = {pair: curve + other.second[pair] + curves.get(pair, 0) for pair, curve in one.second.items()}
    return Derivatives(first, value + one.value + series[2], second)


def _exponential(
    value: np.ndarray, rate: float, slope: np.ndarray, a: float, eta: np.ndarray, full: bool
) -> Derivatives:
    """Either term of the exponent. Its log has derivatives `rate` by η, −1 by log φ and `slope` by logit(p − 1)."""
    by_eta, by_power = rate * value, slope * value
    if not full:
        return Derivatives([by_eta, -value, by_power], value)
    spread = a * (1 - a)
    second = {(0, 0): rate * by_eta, (0, 1): -by_eta, (0, 2): rate * by_power - spread * value, (1, 1): value}
    second |= {(1, 2): -by_power, (2, 2): slope * by_power + spread * (1 - (1 - 2 * a) * eta) * value}
    return Derivatives([by_eta, -value, by_power], value, second)


def _series(catch: np.ndarray, log_phi: float, a: float) -> np.ndarray:
    """log(Σ ÷ y): its two first derivatives, its value and its three second derivatives. `a` is p − 1."""
    b, shape, log_catch = 1 - a, (1 - a) / a, np.log(catch)
    peaks = np.exp(b * log_catch - log_phi) / b
    reach = peaks.max() + 9 * np.sqrt(peaks.max()) + 30
    if not reach < MOST_TERMS:
        return np.full((6, len(catch)), np.nan)
    j = np.arange(1.0, reach)
    scaled = shape * (log_catch - log(a) - log_phi)
    log_z, z_slope, z_curve = scaled - log_phi - log(b), a - scaled - shape * b, scaled + 2 * shape * b + b * b + a * b
    slopes = j * shape * digamma(j * shape)
    curves = -slopes - (j * shape) ** 2 * zeta(2, j * shape)
    value, count, slope, curve, count_spread, joint, slope_spread = _term_moments(
        log_z, z_slope, peaks, gammaln(j + 1) + gammaln(j * shape), slopes, curves
    )
    by_phi, by_power = -count / a, slope
    second = [count_spread / a**2, shape * count - joint / a, count * z_curve + curve + slope_spread]
    return np.array([by_phi, by_power, value - log_catch, *second])


@kernel
def _term_moments(
    log_z: np.ndarray, z_slope: np.ndarray, peaks: np.ndarray, costs: np.ndarray, slopes: np.ndarray, curves: np.ndarray
) -> np.ndarray:
    """Each sum's log and, weighted by its terms, the means of j, slope and curve and the covariances of j and slope."""
    out = np.empty((7, len(log_z)))
    for row in range(len(log_z)):
        peak = max(int(peaks[row] + 0.5) - 1, 0)
        total = count = slope = curve = count_square = joint = slope_square = 0.0
        for direction in (1, -1):
            place = peak if direction == 1 else peak - 1
            while 0 <= place < len(costs):
                away = place - peak
                fall = away * log_z[row] - (costs[place] - costs[peak])
                if fall < -NEGLIGIBLE:
                    break
                term, its_slope = np.exp(fall), away * z_slope[row] + (slopes[place] - slopes[peak])
                total, count, slope = total + term, count + term * away, slope + term * its_slope
                curve, count_square = curve + term * curves[place], count_square + term * away * away
                joint, slope_square = joint + term * away * its_slope, slope_square + term * its_slope * its_slope
                place += direction
        count, slope = count / total, slope / total
        out[0, row] = np.log(total) + (peak + 1) * log_z[row] - costs[peak]
        out[1, row], out[2, row] = count + peak + 1, slope + (peak + 1) * z_slope[row] + slopes[peak]
        out[3, row], out[4, row] = curve / total, count_square / total - count * count
        out[5, row], out[6, row] = joint / total - count * slope, slope_square / total - slope * slope
    return out


def moments(catch: np.ndarray, offset: np.ndarray, etas: Etas, dispersions: Dispersions) -> tuple[np.ndarray, ...]:
    return catch, np.exp(etas[0]), np.exp(dispersions[0] + power_of(dispersions) * etas[0])


def cdf(catch: np.ndarray, etas: Etas, dispersions: Dispersions) -> np.ndarray:
    eta, a = etas[0], power_of(dispersions) - 1
    if len(eta) > 2 * KNOTS and catch.min() == catch.max() > 0 and np.ptp(eta) > 1e-6:  # a smooth function of η alone
        knots = np.linspace(eta.min(), eta.max(), KNOTS)
        return np.clip(CubicSpline(knots, cdf(catch[:KNOTS], [knots], dispersions))(eta), 0, 1)
    events, amount = np.exp((1 - a) * eta - dispersions[0]) / (1 - a), catch * np.exp(-a * eta - dispersions[0]) / a
    chance = np.exp(-events)
    for rows, count, weight in _poisson_terms(events, np.flatnonzero(catch > 0), min(a, 1 - a)):
        chance[rows] += weight * gammainc(count * (1 - a) / a, amount[rows])
    return np.minimum(chance, 1)


def _poisson_terms(mean: np.ndarray, rows: np.ndarray, fineness: float) -> Iterator[tuple[np.ndarray, ...]]:
    """Counts from 1 and their chances. Where the sum is smooth over many counts, one stands for its neighbours."""
    spread = np.sqrt(mean)
    count, stride = np.maximum(np.floor(mean - 9 * spread), 1), np.maximum(np.floor(spread * fineness**0.5 / 2), 1)
    stride[count == 1] = 1
    while len(rows):
        here = count[rows]
        weight = np.exp(xlogy(here, mean[rows]) - mean[rows] - gammaln(here + 1)) * stride[rows]
        yield rows, here, weight
        count[rows] += stride[rows]
        rows = rows[(here < mean[rows]) | (weight > 1e-14)]


def draw(etas: Etas, dispersions: Dispersions, rng: np.random.Generator) -> np.ndarray:
    a = power_of(dispersions) - 1
    events = poisson.counts(np.exp((1 - a) * etas[0] - dispersions[0]) / (1 - a), rng)
    return rng.gamma(events * (1 - a) / a, a * np.exp(a * etas[0] + dispersions[0]))


def _remarks(dispersions: Dispersions) -> Iterator[str]:
    if power_of(dispersions) < POWERS[0] + 1e-9:
        yield (
            f"The Tweedie power runs down to its bound of {POWERS[0]}: the catches behave as counts, not as continuous "
            "amounts, and the likelihood and AIC mean little. Use poisson or nb."
        )
    elif power_of(dispersions) > POWERS[1] - 1e-9:
        yield (
            f"The Tweedie power runs up to its bound of {POWERS[1]}, where the catches are all but gamma amounts with "
            "no zeros. Consider delta_gamma."
        )


LIKELIHOOD = Likelihood(
    (COUNT,),
    zeros,
    positives,
    moments,
    cdf,
    draw,
    dispersions=(
        DispersionParameter(0.0, -20.0, 25.0),
        DispersionParameter(0.0, *(log((power - 1) / (2 - power)) for power in POWERS)),
    ),
    describe=lambda dispersions: {"dispersion": exp(dispersions[0]), "power": power_of(dispersions)},
    remarks=_remarks,
)
