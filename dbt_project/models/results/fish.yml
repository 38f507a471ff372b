version: 2
sources:
  - name: results
    schema: results
    tables:
      - name: catch_by_fate
        config: {meta: {share: {series: catch}}}
        description: "The catch by what became of it. One row for each estimate, region, year and fate."
        columns:
          - {name: estimate, data_type: varchar, description: "The estimate's name."}
          - {name: region, data_type: varchar, description: "The region, or all."}
          - {name: year, data_type: integer, description: "The year."}
          - {name: fate, data_type: varchar, description: "retained, dead (discarded dead) or alive (released alive)."}
          - {name: basis, data_type: varchar, description: "observed, filled (a rate or the fates' shares are borrowed) or backcast."}
          - {name: number, data_type: double, description: The amount in number of fish.}
          - {name: number_lower, data_type: double, description: Lower limit of its 95% interval.}
          - {name: number_upper, data_type: double, description: Upper limit of that interval.}
          - {name: number_cv, data_type: double, description: "Its CV, as a fraction."}
          - {name: tonnes, data_type: double, description: The amount in tonnes. Empty if no mean weight is known.}
          - {name: tonnes_lower, data_type: double, description: Lower limit of its 95% interval.}
          - {name: tonnes_upper, data_type: double, description: Upper limit of that interval.}
          - {name: tonnes_cv, data_type: double, description: "Its CV, as a fraction."}
          - {name: number_interval, data_type: varchar, description: "How the interval of number was got, as in cpue_index.interval."}
          - {name: tonnes_interval, data_type: varchar, description: The same for tonnes.}
      - name: removals
        config: {meta: {share: {series: catch}}}
        description: "Retained catch, dead discards, and the live releases that die. One row for each estimate, scenario, region and year."
        columns:
          - {name: estimate, data_type: varchar, description: "The estimate's name."}
          - {name: scenario, data_type: varchar, description: "The scenario of post-release mortality."}
          - {name: region, data_type: varchar, description: "The region, or all."}
          - {name: year, data_type: integer, description: "The year."}
          - {name: basis, data_type: varchar, description: "observed, filled (a rate or the fates' shares are borrowed) or backcast."}
          - {name: number, data_type: double, description: The amount in number of fish.}
          - {name: number_lower, data_type: double, description: Lower limit of its 95% interval.}
          - {name: number_upper, data_type: double, description: Upper limit of that interval.}
          - {name: number_cv, data_type: double, description: "Its CV, as a fraction."}
          - {name: tonnes, data_type: double, description: The amount in tonnes. Empty if no mean weight is known.}
          - {name: tonnes_lower, data_type: double, description: Lower limit of its 95% interval.}
          - {name: tonnes_upper, data_type: double, description: Upper limit of that interval.}
          - {name: tonnes_cv, data_type: double, description: "Its CV, as a fraction."}
          - {name: number_interval, data_type: varchar, description: "How the interval of number was got, as in cpue_index.interval."}
          - {name: tonnes_interval, data_type: varchar, description: The same for tonnes.}
      - name: discards
        config: {meta: {share: {series: catch}}}
        description: "Dead discards and live releases together. One row for each estimate, region and year."
        columns:
          - {name: estimate, data_type: varchar, description: "The estimate's name."}
          - {name: region, data_type: varchar, description: "The region, or all."}
          - {name: year, data_type: integer, description: "The year."}
          - {name: basis, data_type: varchar, description: "observed, filled (a rate or the fates' shares are borrowed) or backcast."}
          - {name: number, data_type: double, description: The amount in number of fish.}
          - {name: number_lower, data_type: double, description: Lower limit of its 95% interval.}
          - {name: number_upper, data_type: double, description: Upper limit of that interval.}
          - {name: number_cv, data_type: double, description: "Its CV, as a fraction."}
          - {name: tonnes, data_type: double, description: The amount in tonnes. Empty if no mean weight is known.}
          - {name: tonnes_lower, data_type: double, description: Lower limit of its 95% interval.}
          - {name: tonnes_upper, data_type: double, description: Upper limit of that interval.}
          - {name: tonnes_cv, data_type: double, description: "Its CV, as a fraction."}
          - {name: number_interval, data_type: varchar, description: "How the interval of number was got, as in cpue_index.interval."}
          - {name: tonnes_interval, data_type: varchar, description: The same for tonnes.}
      - name: catch_by
        config: {meta: {share: {by: catch_level, series: catch}}}
        description: "The catch split by each column of catch.by. One row for each estimate, column, level, region and year."
        columns:
          - {name: estimate, data_type: varchar, description: "The estimate's name."}
          - {name: by, data_type: varchar, description: "The column of catch.by."}
          - {name: level, data_type: varchar, description: "Its level."}
          - {name: region, data_type: varchar, description: "The region, or all."}
          - {name: year, data_type: integer, description: "The year."}
          - {name: basis, data_type: varchar, description: "observed, filled (a rate or the fates' shares are borrowed) or backcast."}
          - {name: number, data_type: double, description: The amount in number of fish.}
          - {name: number_lower, data_type: double, description: Lower limit of its 95% interval.}
          - {name: number_upper, data_type: double, description: Upper limit of that interval.}
          - {name: number_cv, data_type: double, description: "Its CV, as a fraction."}
          - {name: tonnes, data_type: double, description: The amount in tonnes. Empty if no mean weight is known.}
          - {name: tonnes_lower, data_type: double, description: Lower limit of its 95% interval.}
          - {name: tonnes_upper, data_type: double, description: Upper limit of that interval.}
          - {name: tonnes_cv, data_type: double, description: "Its CV, as a fraction."}
          - {name: number_interval, data_type: varchar, description: "How the interval of number was got, as in cpue_index.interval."}
          - {name: tonnes_interval, data_type: varchar, description: The same for tonnes.}
      - name: fates_by
        config: {meta: {share: {by: catch_level, series: catch}}}
        description: "Fates, discards and removals split in the same way. One row for each quantity of a row of catch_by."
        columns:
          - {name: estimate, data_type: varchar, description: "The estimate's name."}
          - {name: by, data_type: varchar, description: "The column of catch.by."}
          - {name: level, data_type: varchar, description: "Its level."}
          - {name: quantity, data_type: varchar, description: "retained, dead, alive, discards or removals."}
          - {name: scenario, data_type: varchar, description: "For removals, the scenario of post-release mortality."}
          - {name: region, data_type: varchar, description: "The region, or all."}
          - {name: year, data_type: integer, description: "The year."}
          - {name: basis, data_type: varchar, description: "observed, filled (a rate or the fates' shares are borrowed) or backcast."}
          - {name: number, data_type: double, description: The amount in number of fish.}
          - {name: number_lower, data_type: double, description: Lower limit of its 95% interval.}
          - {name: number_upper, data_type: double, description: Upper limit of that interval.}
          - {name: number_cv, data_type: double, description: "Its CV, as a fraction."}
          - {name: tonnes, data_type: double, description: The amount in tonnes. Empty if no mean weight is known.}
          - {name: tonnes_lower, data_type: double, description: Lower limit of its 95% interval.}
          - {name: tonnes_upper, data_type: double, description: Upper limit of that interval.}
          - {name: tonnes_cv, data_type: double, description: "Its CV, as a fraction."}
          - {name: number_interval, data_type: varchar, description: "How the interval of number was got, as in cpue_index.interval."}
          - {name: tonnes_interval, data_type: varchar, description: The same for tonnes.}
      - name: raised_fish
        config: {meta: {share: never}}
        description: "The sampled fish, raised to the catch. One row for each estimate, cell, fate, sex and bin that has any. They add up to the estimate."
        columns:
          - {name: estimate, data_type: varchar, description: "The estimate's name."}
          - {name: year, data_type: integer, description: "The year."}
          - {name: area, data_type: varchar, description: "The area."}
          - {name: stratum, data_type: varchar, description: "The cell's further levels, as in gear[deep], quarter[1]."}
          - {name: fate, data_type: varchar, description: "retained, dead or alive. Empty in a study without fates."}
          - {name: sex, data_type: varchar, description: "F, M or U (unknown). Empty if no such fish was measured."}
          - {name: bin, data_type: double, description: "The lower edge of the length bin, in cm. Empty without length_bins."}
          - {name: basis, data_type: varchar, description: "observed (the cell's own fish), or filled (its fates or sizes are a pool's)."}
          - {name: number, data_type: double, description: "The fish of the fleet's catch that these stand for."}
          - {name: length_cm, data_type: double, description: "Their mean length after conversion, in cm."}
          - {name: tonnes, data_type: double, description: "Their weight. Empty if no mean weight is known."}
      - name: length_weight
        config: {meta: {share: {by: year}}}
        description: "The size of the fish. One row for each year; none without lengths, weights or mean_kg."
        columns:
          - {name: year, data_type: integer, description: "The year."}
          - {name: weight_kg, data_type: double, description: "The mean weight of the first estimate's catch, in kg."}
          - {name: basis, data_type: varchar, description: "Where it comes from: year (its own fish), base years (other years' fish), constant or given."}
          - {name: fish, data_type: bigint, description: Fish measured in the year.}
          - {name: mean_length_cm, data_type: double, description: "Their plain mean length after conversion, in cm."}
          - {name: sd_length_cm, data_type: double, description: "Its standard deviation, in cm."}
          - {name: measured_weight_kg, data_type: double, description: "Their plain mean weight, or with mean_of lengths the weight of their mean length, in kg."}
          - {name: catch_length_cm, data_type: double, description: "The mean length of the first estimate's catch, in cm. Empty if some fate was never measured."}
      - name: length_compositions
        config: {meta: {share: {by: region, keep: [length]}}}
        description: "The shares of fish by sex and length. One row for each composition, region, year, sex and bin."
        columns:
          - {name: composition, data_type: varchar, description: "The composition's name."}
          - {name: region, data_type: varchar, description: "The region, or all."}
          - {name: year, data_type: integer, description: "The year."}
          - {name: sex, data_type: varchar, description: "F, M or U (unknown)."}
          - {name: length, data_type: double, description: "The bin's lower edge, in cm. The first and last bins are open."}
          - {name: share, data_type: double, description: "The share of the fish. Shares add to 1 over sex and length."}
      - name: length_samples
        config: {meta: {share: {by: region}}}
        description: "What stands behind each length composition. One row for each composition, region and year."
        columns:
          - {name: composition, data_type: varchar, description: "The composition's name."}
          - {name: region, data_type: varchar, description: "The region, or all."}
          - {name: year, data_type: integer, description: "The year."}
          - {name: fish, data_type: double, description: "Fish measured."}
          - {name: sets, data_type: integer, description: "Sets that they came from. Empty if the fish are not linked to sets."}
          - {name: trips, data_type: integer, description: "Trips that they came from, if the sets name them."}
          - {name: unsampled_share, data_type: double, description: "The share of the catch or abundance that takes the lengths of other years or areas."}
          - {name: effective_size, data_type: double, description: "Σ p(1 − p) ÷ Σ Var(p) over the bootstrap replicates."}
          - {name: fates, data_type: varchar, description: "The fates that the composition holds, if some other was caught and never measured."}

models:
  - name: fate_counts
    config: {meta: {share: {by: region}}}
    description: "The sampled catch by fate, in the sets' catch unit. One row for each region and year with a catch."
    columns:
      - {name: region, data_type: varchar, description: "The region, or all."}
      - {name: year, data_type: integer, description: "The year."}
      - {name: retained, data_type: double, description: "Retained."}
      - {name: dead, data_type: double, description: "Discarded dead."}
      - {name: alive, data_type: double, description: "Released alive."}
      - {name: unknown, data_type: double, description: "Of unknown fate."}
      - {name: retained_share, data_type: double, description: "Retained ÷ all of known fate."}
      - {name: dead_at_vessel, data_type: double, description: "Of the catch that was not retained, the share that was dead: dead ÷ (dead + alive)."}
  - name: counted_fish
    config: {meta: {share: {by: analysis}}}
    description: "What an analysis with count has counted. One row for each such analysis and year."
    columns:
      - {name: analysis, data_type: varchar, description: "The analysis's name."}
      - {name: year, data_type: integer, description: "The year."}
      - {name: fish, data_type: double, description: "The whole catch of its sets."}
      - {name: undecided, data_type: double, description: "The part for which the condition cannot be decided, such as fish that were not measured."}
      - {name: counted, data_type: double, description: "The catch that is analysed."}
      - {name: nominal, data_type: double, description: "Its nominal CPUE, before rounding."}
      - {name: nominal_imputed, data_type: double, description: "The nominal CPUE that undecided: impute gives."}
  - name: official_catch
    config: {meta: {share: whole}}
    description: "Task 1 of the study's own species and fleet. One row for each year, stock and kind of catch."
    columns:
      - {name: year, data_type: integer, description: "The year."}
      - {name: stock, data_type: varchar, description: "The stock, if the file gives it."}
      - {name: catch_type, data_type: varchar, description: "The kind of catch, if the file gives it. In ICCAT files: L or C landings, DD dead discards, DL live releases."}
      - {name: tonnes, data_type: double, description: "The reported tonnes."}
  - name: fish_counts
    config: {meta: {share: whole}}
    description: "The ledger in fish. One row for each input of fish, stage and reason; the fish read equal the sum of the other rows."
    columns:
      - {name: input, data_type: varchar, description: "catches, lengths or weights."}
      - {name: stage, data_type: varchar, description: "read, where, invalid, filter, area, unreported or used."}
      - {name: reason, data_type: varchar, description: "Why the fish left."}
      - {name: fish, data_type: double, description: "The number of fish."}
