"""One fleet that contracts onto a moving stock, analysed with fields on the default mesh and grid, and without them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from validate_indices import failed_checks
from validate_outcomes import Outcome, share_held

from catchrate.estimate.checks import RequestedChecks, make_checks
from catchrate.estimate.fits import fit_analysis
from catchrate.estimate.index.series import estimate_index, index_columns
from catchrate.estimate.spatial import with_defaults
from catchrate.findings import Finding
from catchrate.simulate.moving import MovingFleet, MovingStock
from catchrate.stats.design.clusters import with_units
from catchrate.stats.design.sample import Category, Sample
from catchrate.stats.series import relative, yearly_change
from catchrate.study.sections.analyses import Analysis
from catchrate.workers import InProcess


@dataclass(frozen=True)
class FieldTrial:
    terms: str = "field() + field(year)"  # beside year and gear
    fleet: Mapping[str, object] = field(default_factory=dict)  # changes to MovingFleet

    def __call__(self, seed: int, replicates: int) -> Outcome:
        stock = MovingStock(replace(MovingFleet(), **self.fleet), seed)
        sets, truth = stock.sets, relative(stock.index.to_numpy())
        columns = {name: Category.of(sets[name].to_numpy()) for name in ("year", "gear", "vessel")}
        columns |= {name: sets[name].to_numpy(float) for name in ("lat", "lon")}
        analysis = Analysis(
            family="nb", formula=f"year + gear + {self.terms}", intervals="wald", bootstrap={"seed": seed}
        )
        sample = Sample(sets["catch"].to_numpy(float), sets["hooks"].to_numpy(float), columns)
        fit = fit_analysis(analysis, with_defaults(with_units(sample, None, columns), analysis))[0]
        found = index_columns(estimate_index(fit, analysis, InProcess(), "").yearly)
        failed = failed_checks(fit, analysis)
        outcome = Outcome(
            bias=yearly_change(sample.years, found["relative"]) - yearly_change(sample.years, truth),
            wald=share_held(truth, found["relative_lower"], found["relative_upper"]),
            warnings=[check.finding for check in failed],
            failed_checks=[check.check for check in failed],
        )
        if not analysis.has_field:
            return outcome
        tables = make_checks(fit, RequestedChecks(analysis, {"without_fields": 1}, {}, None), map)
        error, plain = (
            float(np.sqrt(np.mean(np.square(np.log(each / truth)))))
            for each in (found["relative"], tables["check_series"]["relative"].to_numpy())
        )
        warnings = [*outcome.warnings, *map(Finding.from_json, tables["warnings"]["finding"])]
        return replace(outcome, warnings=warnings, error=error, error_without_fields=plain)
