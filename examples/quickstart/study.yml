# A first study: an abundance index and a catch history. THE DATA ARE SIMULATED.
# The stock falls while the fleet moves north and sets shallower, so nominal CPUE hides the fall.
# true_index.csv and true_catch.csv hold the right answers.
title: Shortfin mako in a simulated longline fishery
simulated: true
species: {name: shortfin mako, scientific: Isurus oxyrinchus, code: SMA}
bootstrap: {replicates: 500, seed: 1}   # each replicate draws whole trips or vessel-years

inputs:
  sets:                                 # observers' records, from 2011
    path: observer.csv
    covariates: {hpb: number}           # hpb is hooks per basket
  logbook:                              # the fleet's effort, from 2008. It does not record sharks
    path: logbook.csv
    covariates: {hpb: number}
    landings: {ALB: alb_kg, BET: bet_kg, YFT: yft_kg, SWO: swo_kg}
    landings_unit: kg
  task1: {path: task1.csv}              # total landings, which show how much of the fleet the logbook covers
  lengths: {path: lengths.csv, length_unit: cm}

areas:                                  # the first match wins
  north: lat >= 25
  south: lat < 25
derived:
  gear: {cut: hpb, breaks: [15], labels: [shallow, deep]}

analyses:
  mako:
    family: nb
    formula: year + quarter + gear + lat

catch:
  coverage_species: [ALB, BET, YFT, SWO]
  weight: {a: 5.2432e-6, b: 3.1407}     # kg from fork length in cm
  estimates:
    nominal: {method: nominal_cpue, strata: [gear], base_years: {from: 2011, to: 2013}}
    modelled: {method: model, analysis: mako, base_years: {from: 2011, to: 2013}}
