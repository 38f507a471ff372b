# The analysis of a working paper on blue shark in the Taiwanese large-scale longline fishery, 2004-2018.
# THE DATA ARE SIMULATED, since the real records are confidential. The results say nothing about the real stock.
title: North Pacific blue shark, 2004-2018 (simulated observer records)
simulated: true
species: {name: blue shark, scientific: Prionace glauca, code: BSH}
longitude: 360                          # the paper's lon jumps from 180 to -180 in the middle of the grounds
bootstrap: {replicates: 10000, cluster: none}    # single sets, as the paper draws them. The default draws whole trips

inputs:
  sets:
    path: observer.csv
    covariates: {hpb: number, target: category}
  logbook:                              # by month and 5° square, from 1971
    path: logbook.csv
    landings: {BET: bet_kg, ALB: alb_kg, YFT: yft_kg, SWO: swo_kg}
    landings_unit: kg
  task1: {path: task1.csv}
  lengths: {path: lengths.csv, length_unit: cm}

# Observers watched 10 hours of a haul that took 16 (bigeye) or 14 (albacore). The paper says that it divided the
# hooks by these shares, which would make them more. They must be multiplied.
effort_adjustments:
  - {name: part of the haul observed, where: year < 2014, multiply: "if(target = 'BET', 10 / 16, 10 / 14)"}

areas:
  A: lat >= 25
  B: lat >= 0
derived:
  gear: {cut: hpb, breaks: [15], labels: [shallow, deep]}

analyses:
  whole:
    family: delta_lognormal
    formula: year + quarter + area + gear + lat + lon + quarter:area + quarter:gear + area:gear
    select: stepwise
    index: marginal                     # the paper does not say at which values it holds the other terms
  local:
    by: area
    family: delta_lognormal
    formula: year + quarter + gear + lat + lon + quarter:gear
    select: stepwise

catch:
  coverage_species: [BET, ALB, YFT, SWO]
  weight:
    a: 5.009e-6
    b: 3.054
    strata: []                          # as the paper does: a plain mean of the measured fish, unraised
    mean_of: lengths                    # as the paper does. It is biased low: mean_of: weights is better
    by: constant
  estimates:
    # Area A has no observed sets in 2010, and the paper does not say what it used.
    # Here that year takes the area's mean rate, and its total is marked "filled".
    standardized: {method: standardized_cpue, analysis: local}
    nominal: {method: nominal_cpue}
  bootstrap: {replicates: 1000}

paper:
  style: isc
  keywords: [blue shark, longline, CPUE, catch history, simulated data]
  fleet: the large-scale longline fleet
  source: observer records
