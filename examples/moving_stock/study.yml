# Spatial fields and a smooth. THE DATA ARE SIMULATED.
# The stock halves and moves north-east, while the fleet contracts onto its best grounds, across the date line.
# Nominal CPUE hides the fall, and so does a model without fields. true_index.csv holds the right answer.
title: A spatio-temporal index for a simulated fleet that follows a moving stock
simulated: true
species: {name: shortfin mako, scientific: Isurus oxyrinchus, code: SMA}

inputs:
  sets: {path: logbook.csv, covariates: {hpb: number, moon: number}}     # moon: days since the new moon
  series:
    truth: {path: true_index.csv}

derived:
  gear: {cut: hpb, breaks: [15], labels: [shallow, deep]}

analyses:
  mako:
    family: nb
    formula: year + gear + cyclic(moon, 29.5) + field() + field(year)
    reference: {gear: shallow, moon: 7.4}      # the index is the CPUE of this gear, at half moon

paper:
  source: logbook records
  names:
    variables: {moon: {name: moon phase, unit: days}}
