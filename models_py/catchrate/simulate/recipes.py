"""The records of each example, by file name."""

from collections.abc import Callable

import pandas as pd

from catchrate.simulate.fleet import TARGETS, Ground
from catchrate.simulate.records import simulate

Files = dict[str, pd.DataFrame]

LANDINGS = ["alb_kg", "bet_kg", "yft_kg", "swo_kg"]


def quickstart() -> Files:
    """The stock falls while the fleet moves to better waters, which nominal CPUE mistakes for a steady stock."""
    sim = simulate(
        sets=12_000,
        years=range(2008, 2023),
        grounds=(Ground(deep=(0.75, 0.3)),),
        drift=0.7,
        trend=(1.5, 1.3, 0.9, 0.7, 0.8),
        rate=0.4,
        targets=TARGETS[:1],
        observer_coverage=0.25,
        logbook_coverage=(0.6, 0.95),
    )
    observer = sim.observer.query("year >= 2011").drop(columns=["sst", "target", *LANDINGS])
    observer.loc[[417, 1203], "hooks"] = 0  # so that the ledger has something to show
    return {
        "observer.csv": observer,
        "logbook.csv": sim.logbook.drop(columns=["sst", "target", "catch"]),
        "task1.csv": sim.task1,
        "lengths.csv": sim.lengths(900, 150).query("year >= 2011"),
        "true_index.csv": sim.index.loc[2011:].round(4).reset_index(),
        "true_catch.csv": sim.true_catch.reset_index(),
    }


RECIPES: dict[str, Callable[[], Files]] = {recipe.__name__: recipe for recipe in (quickstart,)}
