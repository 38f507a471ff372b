# The study at which the manual's tutorial arrives. THE DATA ARE SIMULATED.
title: Shortfin mako in a simulated office's records
simulated: true
species: {name: shortfin mako, scientific: Isurus oxyrinchus}

inputs:
  sets:
    path: &workbook office_2024.xlsx    # & gives the file a short name, and * uses it
    sheet: Observer
    columns: {catch: Mako, lat: Latitude, lon: Longitude, trip: Trip no.}
    covariates: {hpb: number, sst: number}
    missing: {sst: [999]}
  logbook:
    path: *workbook
    sheet: Logbook
    covariates: {hpb: number}
    landings: {ALB: ALB kg, BET: BET kg}
  task1: {path: *workbook, sheet: Landings}
  lengths: {path: *workbook, sheet: Lengths, columns: {length: FL cm}}

derived:
  gear: {cut: hpb, breaks: [15], labels: [shallow, deep]}

analyses:
  mako:
    family: nb
    formula: year + quarter + gear + ns(sst, 3)

catch:
  weight: {a: 5.2432e-6, b: 3.1407}     # kg from fork length in cm
  estimates:
    observers: {method: nominal_cpue, strata: [gear], base_years: {from: 2015, to: 2017}}
