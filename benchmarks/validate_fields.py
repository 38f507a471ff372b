"""One fleet that contracts onto a moving stock, analysed with fields on the default mesh and grid, and without them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from validate_indices import failed_checks
from validate_outcomes import Outcome, share_held

from catchrate.estimate.checks.runs import Recipe
from catchrate.estimate.checks.spatial_refits import without_fields
from catchrate.estimate.fits import fit_analysis
from catchrate.estimate.index_tables import index_columns
from catchrate.estimate.indices import estimate_index
from catchrate.estimate.space import with_defaults
from catchrate.simulate.moving import MovingFleet, MovingStock
from catchrate.stats.design.sample import Category, Sample
from catchrate.stats.diagnostics.series import Series
from catchrate.stats.scaling import relative
from catchrate.study.analyses import Analysis
from catchrate.workers import InProcess


@dataclass(frozen=True)
class FieldTrial:
    fields: str = "field() + field(year)"
    fleet: Mapping[str, object] = field(default_factory=dict)  # changes to MovingFleet
    family: str = "nb"

    def __call__(self, seed: int, replicates: int) -> Outcome:
        stock = MovingStock(replace(MovingFleet(), **self.fleet), seed)
        sets, truth = stock.sets, relative(stock.index.to_numpy())
        columns = {name: Category.of(sets[name].to_numpy()) for name in ("year", "gear", "vessel")}
        columns |= {name: sets[name].to_numpy(float) for name in ("lat", "lon")}
        analysis = Analysis(family=self.family, formula=f"year + gear + {self.fields}")
        sample = Sample(sets["catch"].to_numpy(float), sets["hooks"].to_numpy(float), columns)
        fit = fit_analysis(analysis, with_defaults(sample, analysis))[0]
        found = index_columns(estimate_index(fit, analysis, InProcess(), "").yearly)
        (run,) = without_fields(fit, Recipe("grid", None), 1)
        plain = run.fit()

        def error(index: np.ndarray) -> float:
            return float(np.sqrt(np.mean(np.square(np.log(relative(index) / truth)))))

        return Outcome(
            bias=Series(sample.years, found["relative"]).trend - Series(sample.years, truth).trend,
            wald=share_held(truth, found["relative_lower"], found["relative_upper"]),
            warnings=[check.message for check in failed_checks(plain, seed)],
            failed_checks=[check.check for check in failed_checks(fit, seed)],
            error=error(found["relative"]),
            error_without_fields=error(run.recipe.series(plain).values),
        )
