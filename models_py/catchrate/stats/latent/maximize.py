"""Maximizes Laplace's approximation, by a quasi-Newton method in a trust region.

Each step starts from the approximate information near its own point, and corrects that by the last few changes in the
gradient (BFGS). Where that is slow or fails, differences correct the hyperparameters' information, and then all of it.
The modes are found only as closely as the gain that is left calls for, so most steps take one pass for them.
"""

from collections.abc import Iterator, Sequence
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from catchrate.errors import FitError
from catchrate.findings import Finding
from catchrate.stats.arrow import Arrow
from catchrate.stats.fitting.newton import FAR_OUT, Maximum, maximize
from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.latent.laplace import EXACT, Integral, Laplace, Linearization, linearize
from catchrate.stats.latent.quadratic import FLAT, Quadratic, Secant, quadratics

TOLERANCE = 1e-9  # twice the log-likelihood that is left to gain
COSTLY_TOLERANCE = 1e-6  # with a field for each year, or where H is costly to factor: a thousandth of a standard error
ROUNDING = 1e-5  # a gain that may be left if no step can make it, as where a long range leaves Q nearly singular
ROUGH = 0.3  # the modes' tolerance, far from the maximum
NOISE = 1e-8  # in log-likelihood
NEARLY_THERE = 0.3
MOST_STEPS = 80
PATIENCE = 8  # steps, within which the gain that is left should fall tenfold
# A refit's tolerance takes the likelihood as quadratic, which it is not in a poorly determined variance. Only a fall at
# the first step shows that it is, so a later one is trusted less.
STRICTER = 3
FIRST_FALL, FASTEST_FALL = 0.001, 0.01  # the least share of a gain that the next step is trusted to leave
OF_DISPERSIONS = 0.1  # the share of a gain that counts even if no coefficient or effect moves, as σ moves a mean
SECANTS = 6
QUADRATIC = 30.0  # the gain within which the likelihood is near enough to quadratic for a secant to tell anything

# Lengths of steps, on the log or logit scale.
STALE = 0.1  # after which the information is worked out again
SHORT = 0.3  # up to which the last one is taken on trust
LOCAL = 0.5  # beyond which the curvature changes too much for a secant
LONG = 0.9  # from which a zero part may be on its way to an infinity
LONGEST_STEP = 3.0
WIDEST_RADIUS, CORRELATION_RADIUS, LEAST_RADIUS = 2.0, 1.0, 1e-6  # in each parameter that is not a coefficient

CONDITIONAL_FROM = 1.0  # the gain above which the effects may be held. Below it, log det H has too much to say
CONDITIONAL_TOLERANCE = 3e-4  # which leaves a receding coefficient near enough to come back
MOST_REFUSALS = 7
MOST_SPIKES = 3
SPIKE = 10.0  # between an effect's mode and its mean, on the log or logit scale


class Spike(FitError):
    """Zero inflation can flatten the joint density at its mode, and the approximation then grows without end."""


class _Step(NamedTuple):
    move: np.ndarray
    length: float  # the most that it changes a linear predictor or another parameter
    there: Integral


class _Progress(NamedTuple):
    """What a step is expected to bring. Predictions depend on a variance through the effects, as its `size` does."""

    gain: float
    size: float  # how far it moves the coefficients and the effects, on the scale of a gain


def maximize_laplace(
    laplace: Laplace,
    start: Parameters,
    known: Sequence[Maximum] = (),
    tolerance: float | None = None,
    correction: np.ndarray | None = None,
) -> Maximum:
    """The maximum that a search from `start` reaches. Raises Spike if the search keeps being drawn to one.

    With smooths or fields, a search ends at a `known` maximum as soon as it is all but sure to get no higher or lower.
    Its last step is not evaluated. A refit gives the `tolerance`, which is the gain that it may leave, and may give the
    `correction` that the approximate information needed in a like fit.
    """
    known = () if laplace.prior.is_group.all() else [each for each in known if each.converged]
    with np.errstate(all="ignore"):  # a trial step may overflow, and is then refused
        return _Search(laplace, tolerance).run(
            start, known, np.zeros((laplace.size,) * 2) if correction is None else correction
        )


class _Search:
    def __init__(self, laplace: Laplace, tolerance: float | None) -> None:
        self._laplace, self._spikes = laplace, 0
        is_costly = laplace.prior.has_yearly_field or laplace.density.nonzeros.sparsity.is_costly
        self._tolerance = max((tolerance or 0) / STRICTER, COSTLY_TOLERANCE if is_costly else TOLERANCE)
        self._may_hold_effects = laplace.likelihood.uninflated is not None
        is_coefficient = np.ones(laplace.size, bool)
        is_coefficient[laplace.dispersion_places] = False
        self._coefficients = np.flatnonzero(is_coefficient)
        self._metric = laplace.metric.dense * is_coefficient * is_coefficient[:, None]
        self._widest = np.full(len(laplace.dispersion_places), WIDEST_RADIUS)
        self._widest[len(self._widest) - laplace.prior.count + len(laplace.prior.terms) :] = CORRELATION_RADIUS
        self._radii = self._widest / 2 if tolerance is None else self._widest

    def run(self, start: Parameters, known: Sequence[Maximum], correction: np.ndarray) -> Maximum:
        laplace, early = self._laplace, None
        here, last = laplace.integral(start, ROUGH, to_linearize=True), laplace.metric
        if here is None or self._is_spike(here):
            return Maximum(start, np.nan, last, False, start)
        secants, made = list[Secant](), list[_Progress]()
        linear, travelled, stalls, slow_spells = linearize(laplace.density, here), 0.0, 0, 0
        for _ in range(MOST_STEPS):
            is_slow = len(made) > PATIENCE and min(made[-PATIENCE:]).gain > min(made[:-PATIENCE]).gain / 10
            if is_slow or stalls:  # differences need modes that are exact
                here = laplace.integral(here.point, near=here, to_linearize=True) or here
            if is_slow or stalls or travelled > STALE:
                linear, travelled = linearize(laplace.density, here), 0.0
            if is_slow or stalls:
                correction = laplace.information(here, linear, slow_spells > 0) - linear.information
                secants, made, slow_spells, self._radii = [], [], slow_spells + 1, self._widest
            is_held = laplace.is_held(here.point, here.gradient)
            held, free = laplace.dispersion_places[is_held], laplace.dispersion_places[~is_held]
            models = quadratics(linear.information + correction, self._metric, self._coefficients, free, secants)
            if (model := next(models, None)) is None:
                break
            move = model.step(here.gradient, self._limits(here, self._widest))
            gain, last = model.gain(here.gradient, move), Arrow(model.information).holding(held)
            ahead = _Progress(gain, max(move @ linear.metric @ move, OF_DISPERSIONS * gain))
            is_precise = np.abs(here.modes.step).max() < 3 * _precision(max(gain, self._tolerance))
            if gain < NEARLY_THERE and model.damping < 1e-3:
                early = early or here.point
                for other in known if is_precise else ():
                    if 0 <= other.loglik - here.loglik < NEARLY_THERE:
                        return other
            if is_precise and model.damping <= FLAT:
                if self._is_last(move, ahead, made):
                    point = laplace.followed(laplace.moved(here.point, move), move, linear)
                    return Maximum(point, here.loglik + gain / 2, last, True, early or point)
                if gain < self._tolerance:
                    return Maximum(here.point, here.loglik, last, True, early or here.point)
            if not is_precise and gain < (NEARLY_THERE if made else self._tolerance):  # a first step finds them anyway
                here = laplace.integral(here.point, _precision(gain), here) or here
            elif gain >= self._tolerance and (step := self._improved(here, linear, travelled, gain, model, models)):
                secant = step.move, here.gradient - step.there.gradient
                secants = [*secants[1 - SECANTS :], secant] if gain < QUADRATIC and step.length < LOCAL else []
                here, made, stalls, travelled = step.there, [*made, ahead], 0, travelled + step.length
            elif (stalls := stalls + 1) > 2:
                has_arrived = gain < ROUNDING and model.damping <= FLAT
                return Maximum(here.point, here.loglik, last, has_arrived, early or here.point)
        return Maximum(here.point, here.loglik, last, False, early or here.point)

    def _is_last(self, move: np.ndarray, ahead: _Progress, made: Sequence[_Progress]) -> bool:
        """Whether a short step will leave less than the tolerance, if the steps shrink as fast as they last did."""
        fall = min(np.divide(ahead, made[-1]).max(), 1) if made else 1
        left = max(fall, FIRST_FALL) / STRICTER if len(made) == 1 else max(fall, FASTEST_FALL)
        return bool(ahead.size * left < self._tolerance and np.abs(move).max() < SHORT)

    def _limits(self, here: Integral, radii: np.ndarray) -> np.ndarray:
        limits, room = np.zeros((2, self._laplace.size)), self._laplace.bounds - here.point.dispersions
        limits[:, self._laplace.dispersion_places] = room.clip(-radii, radii)
        return limits

    def _improved(
        self,
        here: Integral,
        linear: Linearization,
        travelled: float,
        gain: float,
        model: Quadratic | None,
        further: Iterator[Quadratic],
    ) -> _Step | None:
        """A step that raises the likelihood. The search has `travelled` so far since it made `linear`."""
        laplace, radius, refusals, places = self._laplace, LONGEST_STEP, 0, self._laplace.dispersion_places
        while model and refusals < MOST_REFUSALS:
            move = model.step(here.gradient, self._limits(here, self._radii))
            length = self._length(here.point, move, radius)
            if not length < 3 * radius:
                model = next(further, None)
                continue
            move *= radius / max(length, radius)
            move[places] *= 1 + 1e-12  # so that rounding leaves none just short of its bound
            point, longest = laplace.moved(here.point, move), max(length, np.abs(move[places]).max())
            start = laplace.followed(point, move, linear) if gain < QUADRATIC or not refusals else point
            if self._may_hold_effects and length > LONG and gain > CONDITIONAL_FROM:
                if there := self._higher(here, self._conditional_maximum(start), gain / 300, True):
                    return _Step(move, inf, there)
                self._may_hold_effects = False
            if there := self._higher(here, start, gain / 10, travelled + longest > STALE):
                self._radii = (2 * np.abs(move[places])).clip(self._radii, self._widest)
                return _Step(move, longest, there)
            radius, refusals = min(radius, length) / 2.5, refusals + 1
            self._radii = self._widest * max(np.abs(move[places] / self._widest).max() / 3, LEAST_RADIUS)
        return None

    def _higher(self, here: Integral, point: Parameters, gain: float, to_linearize: bool) -> Integral | None:
        """The approximation at a point where this gain is expected to be left, unless it is lower than `here`."""
        there = self._laplace.integral(point, _precision(gain), here, to_linearize)
        noise = NOISE + 1e-12 * abs(here.loglik) + here.modes.error
        return there if there and there.loglik >= here.loglik - noise and not self._is_spike(there) else None

    def _conditional_maximum(self, point: Parameters) -> Parameters:
        """The maximum with the effects held. A zero part may need dozens of steps, which cost far less like that."""
        conditional = self._laplace.density.conditional
        dispersions, hyperparameters = np.split(point.dispersions, [len(conditional.dispersion_places)])
        tolerance = max(CONDITIONAL_TOLERANCE, 10 * self._tolerance)
        reached = maximize(conditional, Parameters(point.coefficients, dispersions), tolerance).point
        return Parameters(reached.coefficients, np.append(reached.dispersions, hyperparameters))

    def _length(self, point: Parameters, move: np.ndarray, radius: float) -> float:
        """The most that a move changes the fixed terms' linear predictors. Beyond `radius`, only where that counts."""
        laplace, design = self._laplace, self._laplace.design
        changes = [design.linear(each) for each in np.append(move, 0)[laplace.places]]
        if (length := max(np.abs(change[laplace.first_row :]).max() for change in changes)) <= radius:
            return length
        for coefficients, change, structure in zip(point.coefficients, changes, laplace.structures, strict=True):
            eta = design.linear(coefficients * design.coding.mask(structure.fixed_terms))
            limits = -FAR_OUT, FAR_OUT if structure.part.odds else None
            change[:] = ((eta + change).clip(*limits) - eta.clip(*limits)) * design.per_row(structure.active)
        return np.abs(changes).max()

    def _is_spike(self, integral: Integral) -> bool:
        """A search may pass beside one."""
        laplace = self._laplace
        if not laplace.likelihood.uninflated or np.abs(integral.skew).max() < SPIKE:
            return False
        self._spikes += 1
        if self._spikes > MOST_SPIKES:
            worst = laplace.prior.terms[laplace.prior.owners[np.abs(integral.skew).argmax()]]
            raise Spike(
                Finding("laplace_breakdown", term=str(worst.term), part=laplace.likelihood.parts[worst.part].name)
            )
        return True


def _precision(gain: float) -> float:
    """The modes' tolerance, such that their error is small beside a gain."""
    return min(max(0.03 * sqrt(abs(gain)), EXACT), ROUGH)
