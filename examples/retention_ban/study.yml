# Observers record each shark's fate, sex and length. Keeping the species is banned from 2018, so landings vanish
# while the catch does not. true_removals.csv has what the simulated fleet really killed.
title: Landings, discards and removals of shortfin mako through a simulated retention ban
species: {name: shortfin mako, scientific: Isurus oxyrinchus, code: SMA}
simulated: true

inputs:
  sets: {path: sets.csv}
  catches:
    path: fish.csv
    each_row: fish
    fates: {retained: [RET], dead: [DD], alive: [DL], unknown: [UNK]}
  logbook: {path: logbook.csv}
  coverage: 1                       # the logbook holds the whole fleet

areas:
  north: lat >= 25
  south: lat < 25

analyses:
  stock: {family: nb, formula: year + quarter + area}
  juveniles: {family: nb, formula: year + quarter + lat, count: length < 150}

catch:
  weight: {a: 5.2432e-6, b: 3.1407}
  post_release_mortality: {base: {mean: 0.23, cv: 0.3}, all_die: 1}
  estimates:
    ratio: {method: nominal_cpue}

length_bins: {from: 70, to: 250, by: 10}

assessment: {indices: {stock: 2, juveniles: 3}, sexes: 2}
