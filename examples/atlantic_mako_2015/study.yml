# The analysis of Tsai and Liu's ICCAT paper on shortfin mako in the Taiwanese longline fishery of the Atlantic.
# THE DATA ARE SIMULATED, since the real records are confidential. The results say nothing about the real stock.
title: Atlantic shortfin mako, 2007-2015 (simulated observer records)
simulated: true
species: {name: shortfin mako, scientific: Isurus oxyrinchus, code: SMA}
bootstrap: {replicates: 10000, cluster: none}    # single sets, as the paper draws them. The default draws whole trips

inputs:
  sets:
    path: observer.csv
    # The paper fitted temperature as a factor, with 117 degrees of freedom. It is a number.
    covariates: {target: category, sst: number}
  logbook:                              # by month and 5° square, from 1981
    path: logbook.csv
    landings: {BET: bet_kg, ALB: alb_kg, YFT: yft_kg, SWO: swo_kg}
    landings_unit: kg
  task1: {path: task1.csv}
  lengths: {path: lengths.csv, length_unit: cm}

areas:                                  # the paper also calls them A to D
  I: lat >= 20
  II: lat >= 5
  III: lat >= -15
  IV: lat < -15
regions: {north: [I, II], south: [III, IV]}

analyses:
  mako:
    by: region
    family: delta_lognormal
    formula: year + quarter + area + target + sst + quarter:area + quarter:target + area:target
    # The paper's selection dropped year from the north's lognormal part, which forbids any trend in that part.
    # Here year always stays.
    select: stepwise
    index: marginal                     # the paper does not say at which values it holds the other terms

catch:
  coverage_species: [BET, ALB, YFT, SWO]
  weight:
    a: 5.2432e-6
    b: 3.1407                           # a scan of the paper reads 3.1497, which does not give its 50.32 kg
    strata: []                          # as the paper does: a plain mean of the measured fish, unraised
    mean_of: lengths                    # as the paper does. It is biased low: mean_of: weights is better
    by: constant
  estimates:
    # The paper says that it back-casts from 2004-2015, but its observers begin in 2007.
    nominal: {method: nominal_cpue, base_years: {from: 2007, to: 2015}}

paper:
  style: iccat
  keywords: [shortfin mako, longline, CPUE, by-catch, simulated data]
  preliminary_years: [2015]
  fleet: the longline fleet
  source: observer records
  names:
    regions: {north: North Atlantic, south: South Atlantic}
    variables: {sst: {unit: °C}}
