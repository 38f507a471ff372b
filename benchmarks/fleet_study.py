"""The study of the simulated fleet, up to its analyses. It imports nothing, as scale.py must stay small."""

TERMS = "year + quarter + area + gear + lat + lon"

STUDY = """\
simulated: true
longitude: 360
inputs:
  sets: {path: sets.csv, covariates: {hpb: number}}
areas:
  A: lat >= 25 and lon < 175
  B: lat >= 25 and lon < 200
  C: lat >= 25
  D: lon < 180
  E: lon < 220
  F: lon >= 220
derived:
  gear: {cut: hpb, breaks: [15], labels: [shallow, deep]}
analyses:
"""
