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
    description: The stratum of each used set, and its catch by fate. One row for each.
    columns:
      - {name: retained, description: Its retained catch.}
      - {name: dead, description: Its catch that was discarded dead.}
      - {name: alive, description: Its catch that was released alive.}
      - {name: digest, description: "A number made from its fishes' sexes, fates and sizes, by which like sets are ordered for the bootstrap."}
  - name: measured_fish
    description: "The measured fish, raised within their sets. One row for each set (or year and stratum), fate, sex and size."
    columns:
      - {name: levels, description: "Their area and further levels, as in marts.catch_strata."}
      - {name: class, description: "Their sex (F, M or U) and length bin as one number, with the bins running fastest."}
      - {name: length_cm, description: "Their length after catch.weight.convert, in cm."}
      - {name: weight_kg, description: "The weight of one, in kg."}
      - {name: fish, description: The fish that were measured.}
      - {name: raised_fish, description: "The same, raised to their set's catch of the same fate."}
      - {name: source, description: A number for each year and levels.}
  - name: counted_sets
    description: The catch and hooks that an analysis with count takes. One row for each such analysis and valid set in an area.
    columns:
      - {name: fish, description: The set's whole catch.}
      - {name: undecided, description: The part for which the condition cannot be decided.}
      - {name: borrowed, description: The part of that which takes the share of other sets' fish.}
      - {name: unlike_any, description: "The part of that for which no like fish was recorded in any year, such as a fate that was never measured."}
      - {name: expected, description: "The catch that meets it, with each undecided fish counted by the share of like fish that do."}
      - {name: unrounded, description: The catch before it is rounded for a family of counts.}
      - {name: catch, description: The catch that is analysed.}
      - {name: hooks, description: The hooks that are analysed.}
