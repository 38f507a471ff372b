# The analysis of Kai's working paper (ISC Shark Working Group, February 2021) on shortfin mako in the Japanese
# shallow-set longline fishery, 1994-2019.
# THE DATA ARE SIMULATED, since the real logbooks are confidential. The results say nothing about the real stock.
title: Northwest Pacific shortfin mako, 1994-2019 (simulated shallow-set logbooks)
simulated: true
species: {name: shortfin mako, scientific: Isurus oxyrinchus, code: SMA}
longitude: 360
bootstrap: {replicates: 1000, cluster: none}    # single sets, as the paper draws them. The default draws whole trips

inputs:
  sets:
    path: logbook.csv
    covariates: {hpb: number, tonnage: number, region: category}
  series:
    previous: {path: previous_index.csv, analysis: mako}
    survey: {path: survey.csv, analysis: mako}

filters:
  - {name: vessels of 20 to 150 tonnes, keep: tonnage between 20 and 150}
  - {name: Tohoku and Hokkaido, keep: "region in ('Tohoku', 'Hokkaido')"}
  - {name: shallow sets, keep: hpb between 3 and 5}
  # `catchrate suggest vessels` proposes such a list, and shows each vessel's catch by set.
  - name: vessels that follow the survey
    keep: >-
      vessel in ('V001', 'V002', 'V003', 'V004', 'V005', 'V006', 'V007', 'V008', 'V009', 'V010',
                 'V011', 'V012', 'V013', 'V014', 'V015', 'V016', 'V017', 'V018', 'V019', 'V020',
                 'V021', 'V022', 'V023', 'V024', 'V025', 'V026', 'V027', 'V028')
  - name: vessels without runs of unreported catch
    keep: vessel not in ('V020', 'V021', 'V022', 'V023', 'V024', 'V025', 'V026', 'V027', 'V028')

# The paper's four areas come from a GLM-tree, as `catchrate suggest areas` grows one. These are the simulated fleet's.
areas:
  A1: lon < 160 and lat < 33
  A2: lon < 160
  A3: lon < 175
  A4: lon >= 175
derived:
  fishery: {cut: tonnage, breaks: [120], labels: [offshore, distant]}

analyses:
  mako:
    family: nb
    formula: year + quarter + area + fishery + quarter:area
    select: sequential
    # The paper's ZINB did not converge. A fit that fails is a row of the comparison that says so.
    compare: [zip, zinb]
    binomial_formula: year + quarter + area + fishery
    index: lsmeans                      # the paper does not name its index, but its coefficients give this one
    growth: [{from: 1994, to: 2004}, {from: 2004, to: 2011}, {from: 2011, to: 2019}]

paper:
  style: isc
  keywords: [shortfin mako, shallow-set longline, CPUE, simulated data]
  fleet: the shallow-set longline fleet
  source: logbook records
  names:
    runs: {previous: previous index, survey: research survey}
