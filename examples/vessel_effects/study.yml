# Random effects, a smooth term, and catch in weight. THE DATA ARE SIMULATED.
# The stock halves while better vessels replace worse ones, so an index without a vessel effect misses the fall.
# true_index.csv and true_catch.csv (in kg) hold the right answers.
title: Vessel effects and catch in weight in a simulated longline fishery
simulated: true
species: {name: shortfin mako, scientific: Isurus oxyrinchus, code: SMA}
bootstrap: {replicates: 200, cluster: vessel}

inputs:
  sets: {path: observer.csv, catch_unit: kg, covariates: &covariates {hpb: number, sst: number}}
  logbook: {path: logbook.csv, covariates: *covariates}
  coverage: {path: coverage.csv}
  weights: {path: weights.csv}          # to turn tonnes into numbers
  series:
    truth: {path: true_index.csv}

derived:
  gear: {cut: hpb, breaks: [15], labels: [shallow, deep]}

analyses:
  tweedie:
    family: tweedie
    formula: year + quarter + gear + ns(sst, 3) + (1|vessel)
  delta_gamma:
    family: delta_gamma
    formula: year + quarter + gear + ns(sst, 3) + (1|vessel)
  without_vessels:
    family: tweedie
    formula: year + quarter + gear + ns(sst, 3)

catch:
  estimates:
    modelled: {method: model, analysis: tweedie}
    nominal: {method: nominal_cpue}
