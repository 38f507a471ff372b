"""The estimate stage: marts.* → stats → results.*.

Its modules are imported late, so that a worker that only refits does not load the warehouse's libraries.
"""

from importlib import import_module

from catchrate.context import Context


def preload() -> None:
    """Import what the stage will need, and start numba."""
    from catchrate.stats.kernels import start_numba

    for name in ("index", "catch.estimates", "checks"):
        import_module(f"{__name__}.{name}")
    import_module("statsmodels.discrete.discrete_model")
    start_numba()


def estimate(ctx: Context) -> None:
    from catchrate.estimate.catch.compositions import estimate_compositions
    from catchrate.estimate.catch.estimates import estimate_catch
    from catchrate.estimate.catch.tables import write_length_weight
    from catchrate.estimate.checks import run_checks
    from catchrate.estimate.index import estimate_analyses
    from catchrate.estimate.trends.members import series_of_trends
    from catchrate.warehouse import results

    results.create_missing(ctx.db)
    members = series_of_trends(ctx.db, ctx.study)  # a wrong name is told before anything is fitted
    fits = estimate_analyses(ctx)
    if members:
        from catchrate.estimate.trends.combining import estimate_trends

        estimate_trends(ctx, members)
    catches = estimate_catch(ctx, fits)
    write_length_weight(ctx.db, ctx.study, catches)
    estimate_compositions(ctx, fits, catches)
    run_checks(ctx, fits)
