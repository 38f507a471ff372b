version: 2
models:
  - name: catch_strata
    description: The strata into which catch estimates split effort. One row for each that the logbook or a used set has.
    columns:
      - {name: levels, description: "The area, then the level of each column named under strata or catch.by."}
  - name: stratum_effort
    description: The fleet's effort and the sets that sample it. One row for each year and stratum.
    columns:
      - {name: hooks, description: Logbook hooks.}
      - {name: raised_effort, description: "Logbook effort ÷ coverage, in the unit that CPUE is per. Null with no effort or no coverage."}
      - {name: logged_catch, description: "The logbook's own catch, unraised. Null where it was not recorded."}
  - name: catch_sets
    description: What each used set adds to fates and mean weights. One row for each.
    columns:
      - {name: retained, description: Its retained catch.}
      - {name: dead, description: Its catch that was discarded dead.}
      - {name: alive, description: Its catch that was released alive.}
      - {name: measured, description: Its measured fish.}
      - {name: measured_kg, description: "The sum of their weights, in kg."}
      - {name: measured_cm, description: "The sum of their lengths after conversion, in cm."}
      - {name: digest, description: "A number made from their sexes and lengths, by which like sets are ordered for the bootstrap."}
  - name: pools
    description: The ever wider pools from which a year and stratum may take a value. One row for each purpose, year, stratum and pool.
    columns:
      - {name: purpose, description: "rate of ESTIMATE, fates of ESTIMATE or weight."}
      - {name: step, description: "The pool's place, from the narrowest at 0."}
      - {name: first_year, description: The first year that it takes in.}
      - {name: last_year, description: The last year that it takes in.}
      - {name: strata, description: The columns whose levels its members share with the stratum.}
      - {name: stratum_group, description: A number that is the same for strata that share those levels.}
      - {name: size, description: "Its sets, fish of known fate or measured fish."}
      - {name: is_chosen, description: "Whether it is the first that is large enough, or else the last."}
  - name: stratum_weights
    description: "The mean weight that each year and stratum takes, where weights are stratified or the fish are linked to sets."
    columns:
      - {name: step, description: The pool of marts.pools that it comes from.}
      - {name: measured, description: The fish in that pool.}
      - {name: mean_kg, description: "Their mean weight, in kg."}
  - name: length_counts
    description: "The measured fish in length bins. One row for each set (or year and area), sex and bin."
    columns:
      - {name: sex, description: "F, M or U."}
      - {name: length, description: "The bin's lower edge, in cm."}
      - {name: fish, description: The fish that were measured.}
      - {name: raised_fish, description: "The same, raised to their set's catch."}
  - name: counted_sets
    description: The catch and hooks that an analysis with count takes. One row for each such analysis and valid set in an area.
    columns:
      - {name: fish, description: The set's whole catch.}
      - {name: undecided, description: The part for which the condition cannot be decided.}
      - {name: expected, description: "The catch that meets it, with each undecided fish counted by the share of like fish that do."}
      - {name: unrounded, description: The catch before it is rounded for a family of counts.}
      - {name: catch, description: The catch that is analysed.}
      - {name: hooks, description: The hooks that are analysed.}
