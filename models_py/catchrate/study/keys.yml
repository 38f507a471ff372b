# What an editor shows beside each key of a study, by the class that has the key.
Study:
  format: The version of this file's format.
  title: The paper's title.
  species: The species' name, or its name, scientific name and code. A list gives each species a study of its own.
  simulated: Makes the paper say that the data are simulated.
  longitude: Whether lon runs from −180 to 180, or from 0 to 360. Files may use either.
  year_starts: The month in which a fishing year begins.
  max_invalid: The run stops when a larger share of an input's rows is invalid.
  bootstrap: The settings of every bootstrap that has none of its own.
  inputs: The files. Only sets is required, and not by a study that only combines published series.
  effort_adjustments: Corrections that multiply the effort of the sets.
  filters: Conditions that a set must meet, applied in order.
  areas: "Name: SQL condition. The first that holds wins."
  regions: "Name: the areas that it is made of."
  unreported: "The years whose catch was not reported, or none. By default they are found from the records."
  confirmed: What stopped the run as a likely mistake, and is right after all.
  accept: The codes of warnings that you have looked into, each with a reason that the supplement prints.
  models: The folder of your own SQL models, or none.
  derived: New columns, worked out from others.
  analyses: The models, each of which gives an index.
  trends: Indices that are combined from analyses and published series, with their change over the years.
  catch: The catch history, raised to the fleet.
  length_bins: The lower edges of the length classes in cm, as a list or as from, to and by.
  compositions: The length compositions.
  checks: Further checks of an index. false turns them off.
  paper: The paper's authors, names, exhibits and formats.
  assessment: The input files for assessment models.
Species:
  name: As it stands in a sentence.
  max_growth_rate: The most that the log of the stock can gain in a year (r_max). A faster rise fails a check. By default 0.4.
  scientific: Such as Isurus oxyrinchus.
  code: The FAO code, by which the catch is found among other species'. In a list it also names the species' folder.
  catch: The header of its catch, where the code does not find it. Several are added up.
  min_catches: The fewest sets a year, on average, that must catch it for it to have an index. In a list, 2.
  generation_years: The length of a generation, for the change of a trend over three of them.
ListedSpecies:
  changes: The keys that differ for this species, merged into the rest of the study. null removes a key.
CombinedTrend:
  of: The analyses and the series of inputs.series to combine. One is enough.
  generation_years: The length of a generation. By default the species'.
Bootstrap:
  replicates: How many times the data are drawn and refitted. 0 gives no intervals.
  seed: The same seed gives the same draws.
  cluster: A column whose groups are the units of the intervals, or none for single sets. By default vessel-years, trips or vessel-months.
Period:
  from: The first year.
  to: The last year.
UnreportedYears:
  area: An area or a region. By default all.
  from: The first such year.
  to: The last such year.
  input: sets or logbook, if only one of them lacks the catch.

Inputs:
  sets: The records of catch and effort, a row for each set or stratum.
  catches: The catch in long form, tied to the sets by set_id. It may hold fate, sex and length.
  logbook: The fleet's effort.
  task1: The fleet's official landings, which give the logbook's coverage.
  coverage: The logbook's share of the fleet, as one number or as a file of year and coverage.
  lengths: Measured fish.
  weights: Weighed fish.
  series: Published indices, to draw beside this one or to combine under trends. A column series makes one of each level.
  lookups: Look-ups for every input that has positions.
  mesh: The triangles of a field, as in results.mesh. By default it is made from the sets.
  grid: The cells over which a grid index is taken. By default they are the fished squares.
Form:
  sheet: A workbook's sheet, or the sheets to stack.
  encoding: Such as utf-8, big5 or shift-jis. By default it is found from the file.
  separator: One character, or tab, or space. By default it is found from the file.
  header_line: The line of the header. By default it is found from the file.
  decimal: The decimal mark. By default it is found from the file.
  date_format: The order of a date's parts, as in "%d/%m/%Y"; or excel, sas or unix for day numbers.
  position_format: With degrees_minutes, 35.30 or 3530 is 35°30'. With degrees_minutes_hundredths, 353025 is 35°30.25'.
  time_zone: The zone in which times that are stored in UTC are given their dates, as in Asia/Taipei.
  calendar: The calendar in which years are counted.
  year_column: Whether the file's year column holds calendar years or fishing years.
  hemisphere: "The side of a whole file, as in south, or a column's codes, as in {north: 1, south: 2}."
  fill_down: Columns in which an empty cell repeats the one above.
  missing: Codes for an unknown value, for all columns or by column.
Reading:
  database: The name of a server, whose URL is in the environment variable CATCHRATE_DATABASE_NAME.
  table: A table or view of a server, or of an SQLite, DuckDB or Access file. A list stacks them.
  columns: "Our name: their header. A list adds catches, or joins the parts of a key or a position."
  covariates: Further columns to read, each a number or a category.
  values: "A value for each column that the file lacks, as in {fleet: JPN}. The column fleet names fleets."
  where: An SQL condition for the rows that belong to the study.
  layout: The form of a commission's public file.
  hooks_unit: The effort is the column times this.
  catch_unit: Whether the catch is a count or a weight.
  empty_catch: With zero, an empty catch cell is a catch of 0.
  missing_zeros: With accept, IATTC's flags and years that list only the strata with sharks are used as they are.
  species: The name or names to keep from a file of several species.
  each_row: With fish, a row of catches is one fish. With set, every row of the sets or the logbook has hooks of its own.
  landings: "In the logbook, species code: the header of its landings."
  landings_unit: The unit of the logbook's landings.
  length_unit: The unit of the file's lengths.
  dead_discards: Whether Task 1 dead discards count in the totals that give coverage.
  overlaps: With keep, ICCAT data sets of one fleet that cover the same months and places are all counted.
Source:
  path: A file or a pattern, from the study's folder.
Files:
  path: A file, a pattern or a list of them, from the study's folder.
Lookup:
  key: The columns on which rows are matched. Grids and polygons need none.
  square: Positions match when they are in one square of this many degrees.
Input:
  same_fleet: Task 1 is the catch of the very fleet whose logbook rows the study reads, whatever flags, gears or where they have.
  lookups: Tables, NetCDF grids or polygons that add covariates.
  catch_recorded_from: The first year in which the logbook records the species.
  effort_unit: Such as km of net, or set. The default is hooks.
  records: Whether a row is one set or a stratum.
  fates: The codes of each fate in catches, lengths or weights, or its columns in sets.
  sexes: The file's codes for each sex.
EarlierSeries:
  analysis: The analysis beside which it is drawn.

Adjustment:
  name: What the paper calls it.
  where: An SQL condition for the sets to adjust. By default, all.
  multiply: An SQL expression by which their effort is multiplied.
Filter:
  name: What the paper and the ledger call it.
  keep: An SQL condition. A set stays if it is true.
Derived:
  model: One of your own SQL models. Then number, category or cut names one of its columns.
  key: The columns on which the model's rows are matched. By default it is row_id.
  cut: A number to divide into classes.
  breaks: The classes' upper limits, which they include.
  labels: The classes' names, one more than the breaks.
  category: An SQL expression, each value of which is a level.
  number: An SQL expression.
  composition: The columns of other species' catch that show a group's target.
  group: The columns that the sets of one target share.
  centres: Each target's shares of those species, as catchrate suggest targeting prints them.

Analysis:
  family: The distribution of the catch.
  formula: "Such as year + quarter * area + s(sst) + (1|vessel) + field(year). It must hold year."
  binomial_formula: The zero-inflation or presence part. By default a presence part is the formula, and a zero-inflation part its fixed terms.
  link: Of a delta family. With poisson, presence rises with effort, which suits strata of unequal size.
  dispersion_formula: The fixed terms in which the logarithm of θ, φ or σ is linear.
  balance: Categories, such as year and square, of which each combination gets the same total weight.
  where: An SQL condition for the sets to analyse.
  count: An SQL condition for the fish of inputs.catches to count, such as length < 150.
  undecided: impute counts a fish that count cannot decide by the share of like fish; effort cuts its set's effort.
  by: A separate analysis for each area, region, or level of a category such as fleet.
  levels: With by a category, the levels to analyse, in order. By default all that the sets have.
  select: How terms are chosen.
  criterion: What stepwise and sequential selection lower.
  min_deviance: The least share of the explained deviance that keeps a term.
  compare: Other families, for a table of AIC and BIC.
  index: How the fit becomes one number a year. By default grid with a field, area_weighted with year:area, and otherwise marginal.
  area_weights: Each area's size, for an area_weighted index. By default its sea in the fished squares.
  index_by: Categories that each give further series from the same fit.
  reference: The values, in a grid index, of columns that the grid lacks.
  knots: The size of a mesh that is made.
  calibrate: With false, the thinly fished cells of a grid are not calibrated on their own sets.
  grid_degrees: The side of a square in a grid that is made.
  intervals: The default is wald with a field, and otherwise bootstrap.
  growth: Periods for which the rate of change is reported.
  bootstrap: Overrides the study's, key by key.

Catch:
  coverage_species: The species whose landings give the logbook's coverage.
  coverage_cv: How uncertain that coverage is. It enters the interval of every raised catch.
  group: The logbook's columns whose sum holds the species, such as all sharks. [] turns the check against it off.
  weight: How numbers become tonnes.
  logged_fates: The fates that the logbook's catch holds.
  measured_fates: The fates for which measured fish stand, where their own is not recorded.
  post_release_mortality: "Scenario: the share of live releases that die."
  estimates: The ways of estimating the catch, by name.
  by: Categories, such as quarter or fleet, by which the catch is also reported.
  official_stocks: "Region: the Task 1 stocks with which its catch is compared."
  bootstrap: Overrides the study's, key by key.
Estimate:
  method: Where the catch comes from.
  per: The column of the sets by which a ratio divides their catch.
  raise_by: The column of the logbook by which the ratio is multiplied. By default, per.
  use: "Estimate: the years that periods takes from it."
  strata: The categories within which a year's rate is worked out.
  pool: Where a stratum of few sets takes its rate from.
  keep_observed: Keeps the observed sets' own catch, and predicts the rest.
  index: The kind of index that standardized_cpue raises, to continue a published series.
  intervals: By default, as its analysis has them.
  base_years: The years whose mean rate serves years without data.
  analysis: The analysis that gives the rate.
  analyses: "Area: the analysis that gives its rate."
YearSpan:
  from: The first year. By default there is no limit.
  to: The last year. By default there is no limit.
Pool:
  min_sets: A stratum with fewer sets is pooled.
  years: How many years on each side are pooled first.
  over: The strata that are then pooled, in turn.
Weight:
  a: A fish weighs a × length^b kg, with length in cm.
  b: A fish weighs a × length^b kg, with length in cm.
  convert: A line from the measured length to the one that a and b take, or one for each kind of length.
  mean_of: Averages the fishes' weights, or takes the weight of their mean length.
  by: A mean weight for each year, or one for all.
  base_years: The years whose fish serve years without measurements.
  strata: "Further categories that each have their own mean weight. [] gives one plain mean a year."
  mean_kg: One weight for every fish, in place of the other keys; or one for some fates, beside them.
Conversion:
  intercept: In cm.
  slope: Times the measured length.
Mortality:
  mean: The share of live releases that die.
  cv: Its uncertainty, which enters the intervals.
Composition:
  weight_by: What the strata's compositions are weighted by.
  estimate: The catch estimate that gives the weights. By default, a spliced history or else the first.
  area_weights: Each area's size, for weighting by abundance.
  analysis: The analysis that gives the abundance.

Checks:
  analyses: The analyses to check. By default, all.
  steps: Adds the terms one by one.
  leave_out_areas: Refits without each area.
  leave_out_levels: Refits without each level of the other categories of implied_trends.
  leave_out_vessels: Refits without each of this many of the largest vessels.
  retrospective: Refits without each of this many last years.
  without_fields: For a model with a field, refits without its fields.
  mesh: For a model with a field, refits on a coarser and a finer mesh.
  implied_trends: The categories whose levels' trends are compared. By default area, and fleet if the sets have it.
  other_families: A sensitivity run for each other family that suits the catch. On unless sensitivity is given.
  sensitivity: Runs that each change one choice, by name.
  cross_validation: Compares families on sets that were held out.
Sensitivity:
  analysis: The analyses to change. By default, all that are checked.
  family: In place of the analysis's own.
  formula: In place of the analysis's own.
  binomial_formula: In place of the analysis's own.
  link: In place of the analysis's own, in a delta family.
  dispersion_formula: In place of the analysis's own. 1 is a constant dispersion.
  balance: In place of the analysis's own. An empty list weights every set alike.
  index: In place of the analysis's own.
  area_weights: For an area_weighted index.
  without_filter: The name of a filter to do without.
  where: A SQL condition that the run's sets must meet, beside the analysis's own.
  effort: A SQL expression for each set's effort, such as hooks * pow(1.02, year - 1990).
CrossValidation:
  families: The families to compare.
  folds: The number of parts into which the sets are divided.
  blocks: Holds out whole squares of latitude and longitude, of a size that suits the grounds.
  block_degrees: The side of those squares, which asks for blocks too.

Allowances:
  levels: Categories whose levels are shown by name, since they are not vessels.
  thin_series: Shows the yearly index and catch where they rest on too few vessels.
  revisions: Shows totals that differ from those of paper.previous by the records of too few vessels.
  tables: Tables of your own SQL that may read confidential tables.
Paper:
  share: What may go into the paper and share/, though the rules of confidentiality would keep it out.
  style: The commission's style. iccat adds French and Spanish summaries.
  document: The number that the secretariat gave it.
  meeting: Printed under the authors, and in the footer.
  authors: Names, or name, affiliation and email.
  keywords: Printed under the summary.
  citation: The footer, in place of the style's own.
  fleet: As it stands in a sentence, such as "the Japanese longline fleet".
  source: As it stands in a sentence, such as "observer records".
  names: What the paper calls analyses, areas and variables.
  translations: The French and Spanish for those names.
  add_regions: Says that the regions are one stock, whose catches may be added.
  exhibits: Where each table and figure goes, and its caption. catchrate report lists their keys.
  previous: The last paper's output folder, for a section on what changed.
  vector: The figures' vector files.
  text: The folder of your own sections.
  formats: The documents to write.
  word_template: A commission's .docx or .dotx file, which gives the Word files their styles, page, header and footer.
  preliminary_years: Years that are starred in tables and shaded in figures.
  min_vessels: Map squares and table cells with fewer vessels are blank.
  cell_degrees: The side of a map square.
Author:
  name: As it is to be printed.
  affiliation: One, or a list.
  email: For correspondence.
GivenNames:
  analyses: "Key: name."
  estimates: "Key: name."
  areas: "Key: name."
  regions: "Key: name."
  runs: "Key: name, for sensitivity runs, earlier series, compositions and scenarios."
  variables: "Column: name, or its name and unit."
VariableName:
  name: As it stands in a sentence.
  unit: Such as °C.
ExhibitChoice:
  place: Where it goes.
  caption: In place of the generated one.
  query: One SQL select, for a table of your own.
  model: A dbt model, for a table of your own.

Assessment:
  month: The month of each yearly index value.
  indices: "Analysis: fleet number, or one for each level of index_by."
  estimate: The catch estimate to write, or a list of alternatives. By default, a spliced history or else the first.
  scenario: The scenario whose removals are the catch. By default, the first.
  catches: "Region: fleet number. Separate stocks are added only if it names all."
  catch_unit: The unit of the catch that is written.
  terminator: true ends each Stock Synthesis file with a −9999 row.
  min_se: A floor on each index's standard error.
  seasons: The seasons in the assessment model's year.
  quarters_as_years: For an assessment model whose time step is a quarter.
  compositions: "Composition: fleet number, or one for each region."
  sexes: The sexes in the assessment model.
  sample_size: What is written as a composition's sample size.
  catch_years: The years of the catch to write, as from and to.
  no_fishing: Years that the logbook lacks because the fleet did not fish. Their catch is written as 0.
  spread_undated: Shares catch that has no quarter equally among the four.
QuartersAsYears:
  year: The calendar year whose first quarter is the step below.
  step: The model's number for that quarter.
