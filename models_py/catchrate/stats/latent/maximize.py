"""Maximizes Laplace's approximation, by a quasi-Newton method in a trust region.

Each step starts from the approximate information at its own point, and corrects that by the last few changes in the
gradient (BFGS). Where that is slow or fails, more and more of the information is taken from differences instead.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.formula import Term
from catchrate.stats.families import Part
from catchrate.stats.fitting.arrow import Arrow
from catchrate.stats.fitting.newton import Maximum
from catchrate.stats.fitting.objective import Parameters
from catchrate.stats.latent.information import Linearization, linearize
from catchrate.stats.latent.integral import Integral
from catchrate.stats.latent.laplace import EXACT, Laplace

TOLERANCE = 1e-9  # twice the log-likelihood that is left to gain
COSTLY_TOLERANCE = 1e-6  # with a field for each year: a thousandth of a standard error
ROUGH = 1e-2  # the modes' tolerance, far from the maximum
NOISE = 1e-8  # in log-likelihood
NEARLY_THERE = 0.3
MOST_STEPS = 80
PATIENCE = (14, 24)  # steps after which the hyperparameters' information is differenced, and then all of it
SECANTS = 6
QUADRATIC = 30.0  # the gain within which the likelihood is near enough to quadratic for a secant to tell anything
LONGEST_STEP = 3.0  # on the log or logit scale
FAR_OUT = 15.0  # beyond this, a linear predictor may move freely
FLAT = 1e-7  # damping up to which a step is still Newton's
DAMPINGS = (1e-18, 1e-15, 1e-12, 1e-9, *(FLAT * 4.0**k for k in range(30)))
MOST_REFUSALS = 7
MOST_SPIKES = 3
SPIKE = 10.0  # between an effect's mode and its mean, on the log or logit scale


class Spike(FitError):
    """Zero inflation can flatten the joint density at its mode, and the approximation then grows without end."""

    def __init__(self, term: Term, part: Part) -> None:
        super().__init__(
            f"The fit did not converge: Laplace's method breaks down for {term} in the {part.name} part. The likely "
            "cause is groups whose zeros can be read as either extra zeros or low counts. Give a binomial_formula with "
            "no random term and few others, or use nb or a delta family."
        )


@dataclass(frozen=True)
class _Step:
    move: np.ndarray
    gain: float
    damping: float
    information: Arrow


def maximize_laplace(laplace: Laplace, start: Parameters) -> Maximum:
    """Raises Spike if the search keeps being drawn to one."""
    with np.errstate(all="ignore"):  # a trial step may overflow, and is then refused
        return _Search(laplace).run(start)


class _Search:
    def __init__(self, laplace: Laplace) -> None:
        self._laplace, self._spikes = laplace, 0
        self._tolerance = COSTLY_TOLERANCE if laplace.density.sparsity.has_large_blocks else TOLERANCE

    def run(self, start: Parameters) -> Maximum:
        laplace, early = self._laplace, None
        here, last = laplace.integral(start, ROUGH), laplace.metric
        if here is None or self._is_spike(here):
            return Maximum(start, np.nan, last, False, start)
        secants, effort = list[tuple[np.ndarray, np.ndarray]](), 0
        for count in range(MOST_STEPS):
            effort = max(effort, sum(count >= steps for steps in PATIENCE))
            if effort:  # differences need modes that are exact
                here = laplace.integral(here.point, near=here) or here
            linear = linearize(laplace.density, here)
            matrix = laplace.information(here, linear, effort > 1) if effort else _updated(linear.information, secants)
            steps = self._steps(here, matrix)
            if (step := next(steps, None)) is None:
                break
            last, is_precise = step.information, np.abs(here.modes.step).max() < 10 * self._precision(step.gain)
            if early is None and step.gain < NEARLY_THERE and step.damping < 1e-3:
                early = here.point
            if step.gain < self._tolerance and step.damping <= FLAT and is_precise:
                return Maximum(here.point, here.loglik, last, True, early or here.point)
            if not is_precise and step.gain < NEARLY_THERE:
                here = laplace.integral(here.point, self._precision(step.gain), here) or here
            elif step.gain >= self._tolerance and (better := self._improved(here, linear, step, steps)):
                moved, there = better
                secants = [*secants[1 - SECANTS :], (moved, here.gradient - there.gradient)] * (step.gain < QUADRATIC)
                here = there
            elif (effort := effort + 1) > len(PATIENCE):
                break
        return Maximum(here.point, here.loglik, last, False, early or here.point)

    @staticmethod
    def _precision(gain: float) -> float:
        """The modes' tolerance, such that their error is small beside a gain."""
        return float(np.clip(1e-3 * np.sqrt(abs(gain)), EXACT, ROUGH))

    def _steps(self, here: Integral, matrix: np.ndarray) -> Iterator[_Step]:
        """Levenberg and Marquardt's, more and more damped."""
        laplace = self._laplace
        held, gradient = laplace.held(here.point, here.gradient), here.gradient.copy()
        gradient[held] = 0
        for damping in DAMPINGS if np.isfinite(matrix).all() else ():
            information = Arrow(matrix, np.empty(0)).plus(damping, laplace.metric).holding(held)
            if factor := information.factor():
                move = factor.solve(gradient)
                yield _Step(move, float(move @ gradient), damping, information)

    def _improved(
        self, here: Integral, linear: Linearization, step: _Step | None, further: Iterator[_Step]
    ) -> tuple[np.ndarray, Integral] | None:
        """A move that raises the likelihood, and where it leads."""
        laplace, radius, refusals = self._laplace, LONGEST_STEP, 0
        position = self._position(here.point)
        noise = NOISE + 1e-12 * abs(here.loglik) + len(here.skew) * np.abs(here.modes.step).max() ** 2
        while step and refusals < MOST_REFUSALS:
            length = np.abs(self._position(laplace.moved(here.point, step.move)) - position).max()
            if not length < 3 * radius:
                step = next(further, None)
                continue
            move = step.move * min(1, radius / length)
            point = laplace.moved(here.point, move)
            move[laplace.dispersion_places] = point.dispersions - here.point.dispersions
            start = laplace.followed(point, move, linear) if step.gain < QUADRATIC or not refusals else point
            there = laplace.integral(start, self._precision(step.gain / 10), here)
            if there and there.loglik >= here.loglik - noise and not self._is_spike(there):
                return move, there
            radius, refusals = min(radius, length) / 2.5, refusals + 1
        return None

    def _position(self, point: Parameters) -> np.ndarray:
        """What a step's length is measured on: the fixed terms' linear predictors, and the other parameters."""
        laplace, etas = self._laplace, []
        tables = laplace.tables(laplace.prior.with_effects(point, np.zeros(laplace.prior.size)))
        for table, structure in zip(tables, laplace.structures, strict=True):
            table[~structure.active] = 0
            etas.append(np.clip(laplace.design.expand(table), -FAR_OUT, FAR_OUT if structure.part.odds else None))
        return np.concatenate([*etas, point.dispersions * 1.5])

    def _is_spike(self, integral: Integral) -> bool:
        """A search may pass beside one."""
        laplace = self._laplace
        if not laplace.likelihood.uninflated or np.abs(integral.skew).max() < SPIKE:
            return False
        self._spikes += 1
        if self._spikes > MOST_SPIKES:
            term = laplace.prior.terms[laplace.prior.owners[np.abs(integral.skew).argmax()]]
            raise Spike(term.term, laplace.likelihood.parts[term.part])
        return True


def _updated(information: np.ndarray, secants: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """By BFGS, from moves and the falls in the gradient that they brought, oldest first."""
    for move, fall in secants:
        expected = information @ move
        if move @ fall > 0 and move @ expected > 0:
            information = information + np.outer(fall, fall) / (move @ fall)
            information -= np.outer(expected, expected) / (move @ expected)
    return information
