# The tuna commissions' public files. `published.Declaration` says what each key means.
# `init` tries their signs in this order.

iccat_t2ce:
  headers: [GEAR_GROUP_CODE, GearGrpCode, SQUARE_TYPE_CODE, CATCH_UNIT_CODE, CatchUnit]
  signs: [[squaretypecode]]
  columns:
    year: [year, YEAR, YearC]
    flag: ["category?", FLAG_CODE, FlagCode, FlagName, Flag, FleetID]
    "@stratum": ["category?", STRATA_ID, StrataID]
    "@data set": ["category?", DATASET_ID, DSetID]
    dataset_id: ["category?", DATASET_ID, DSetID]
    square_type: ["category?", SQUARE_TYPE_CODE]
    "@fleet": ["category?", FLEET_CODE, FleetID]
    "@gear": ["category?", GEAR_CODE]
    "@group": [category, GEAR_GROUP_CODE, GearGrpCode, GearGrp]
    "@period": [number, TIME_PERIOD_CODE, TimePeriodID]
    "@period type": ["category?", TIME_PERIOD_TYPE_CODE]
    "@square": [category, SQUARE_TYPE_CODE]
    "@quadrant": [number, QUADRANT_CODE, QuadID]
    "@lat": [number, LAT]
    "@lon": [number, LON]
    "@effort": [number, PRIMARY_EFFORT, Eff1]
    "@effort unit": [category, PRIMARY_EFFORT_UNIT_CODE, Eff1Type]
    "@second effort": [number, SECONDARY_EFFORT, Eff2]
    "@second unit": [category, SECONDARY_EFFORT_UNIT_CODE, Eff2Type]
    "@unit": [category, CATCH_UNIT_CODE, CatchUnit]
  helpers:
    "@size": lower("@square")
    "@hooks": >-
      case when upper("@effort unit") = 'NO.HOOKS' then "@effort"
      when upper("@second unit") = 'NO.HOOKS' then "@second effort" end
  # LatLon is a point.
  squares: {1x1: [1, 1], 5x5: [5, 5], 5x10: [5, 10], 10x10: [10, 10], 10x20: [10, 20], 20x20: [20, 20], latlon: [0, 0]}
  values:
    hooks: '"@hooks"'
    # Periods 1 to 12 are months, 13 to 16 quarters, and those above are the year or its halves.
    month: if(coalesce(lower("@period type"), 'mm') = 'mm' and "@period" between 1 and 12, "@period", null)::integer
    quarter: >-
      case when "@period" between 13 and 16 then "@period" - 12
      when lower("@period type") = 'qq' and "@period" between 1 and 4 then "@period" end::integer
  outside:
    not longline: upper("@group") <> 'LL'
    no effort in hooks: coalesce("@hooks", 0) = 0 and "@effort fault" is null
  undecided: '"@group" is null'

iccat_t1nc:
  headers: [GEAR_GROUP_CODE, GearGrp, CATCH_TYPE_CODE, SPECIES_CODE, Qty_t]
  signs: [[geargroupcode, catchtypecode], [geargrp, qtyt]]
  columns:
    year: [year, YEAR, YearC]
    species: [category, SPECIES_CODE, Species]
    tonnes: [number, CATCH, Qty_t]
    flag: ["category?", FLAG_CODE, FlagName, Flag]
    "@group": [category, GEAR_GROUP_CODE, GearGrp]
    catch_type: [category, CATCH_TYPE_CODE]
    stock: ["category?", STOCK_AREA_CODE, Stock]
    "@unit": ["category?", CATCH_UNIT_CODE]
  values:
    tonnes: if(upper("@unit") = 'KG', tonnes / 1000, tonnes)
  faults:
    - if(upper("@unit") not in ('T', 'MT', 'KG'), 'the unit is "' || "@unit" || '", not a weight', null)
  outside:
    not longline: upper("@group") <> 'LL'
  undecided: '"@group" is null'

# The older files, which have a row for each stratum.
iotc:
  headers: [Fleet, MonthStart, MonthEnd, Grid, EffortUnits,
            FISHING_GROUND_CODE, FLEET_CODE, GEAR_CODE, EFFORT_UNIT_CODE, CATCH_UNIT_CODE]
  signs: [[monthstart, effortunits], [monthstart, fishinggroundcode]]
  columns:
    year: [year, Year]
    flag: [category, FLEET_CODE, Fleet]
    "@gear": [category, Gear]
    "@first": [month, MonthStart]
    "@last": [month, MonthEnd]
    "@grid": [category, Grid]
    "@effort": [number, Effort]
    "@unit": [category, EffortUnits]
  helpers: &iotc_helpers
    # The Secretariat's gear group LL. Coastal and set longlines (LLCO, LLF) are in its group of lines.
    "@longline": regexp_matches(upper("@gear"), '^[A-Z]?LL|^LG$') and upper("@gear") not in ('LLCO', 'LLF')
    # Named areas have no square's code. Nor have the quarters of the ocean, which start at 20°E or 80°E.
    "@cwp": regexp_extract(regexp_replace(upper("@grid"), '^9[12]000[28]0', ''), '^([\dA]\d{6})(\.0+)?$', 1)
    "@size": '"@cwp"[1]'
    "@quadrant": try_cast("@cwp"[2] as integer)
    "@lat": try_cast("@cwp"[3:4] as integer)
    "@lon": try_cast("@cwp"[5:7] as integer)
  # As in the IOTC Secretariat's iotc-lib-core-gis-cwp, where 7 to A are later codes. The notes to the older files give
  # 1 as 5 by 10, but their own list of areas uses it for 30 by 30.
  squares: &iotc_squares
    {"1": [30, 30], "2": [10, 20], "3": [10, 10], "4": [20, 20], "5": [1, 1], "6": [5, 5],
     "7": [10, 10], "8": [20, 20], "9": [30, 30], A: [10, 20]}
  values:
    hooks: '"@effort"'
    month: &iotc_month if("@first" = "@last", "@first", null)
    quarter: &iotc_quarter if(("@first" + 2) // 3 = ("@last" + 2) // 3, ("@first" + 2) // 3, null)
  outside:
    not longline: not "@longline"
    no effort in hooks: >-
      coalesce("@effort", 0) = 0 and "@effort fault" is null or upper("@unit") is distinct from 'HOOKS'
  undecided: '"@gear" is null'
  species: ['(\w{3,4})[-._ ]NO', '(\w{3,4})[-._ ]MT']
  retained_by: IOTC

# The present files, which have a row for each stratum, species and unit. A study calls this layout iotc too.
iotc_long:
  columns:
    year: [year, YEAR]
    flag: [category, FLEET_CODE]
    "@gear": [category, GEAR_CODE]
    "@group": ["category?", FISHERY_GROUP_CODE]
    "@fishery": ["category?", FISHERY_CODE]
    "@first": [month, MONTH_START]
    "@last": [month, MONTH_END]
    "@grid": [category, FISHING_GROUND_CODE]
    "@effort": ["number?", EFFORT]
    "@unit": ["category?", EFFORT_UNIT_CODE]
    "@species": ["category?", SPECIES_CODE]
    "@amount": ["number?", CATCH]
    "@catch unit": ["category?", CATCH_UNIT_CODE]
    "@fate": ["category?", FATE_TYPE_CODE]
  helpers: *iotc_helpers
  squares: *iotc_squares
  values:
    hooks: if(upper("@unit") = 'HOOKS', "@effort", null)
    month: *iotc_month
    quarter: *iotc_quarter
  outside:
    not longline: not coalesce(upper("@group") = 'LL', "@longline")
  undecided: '"@group" is null and "@gear" is null'
  retained_by: IOTC

wcpfc:
  headers: [YY, HHOOKS, LAT5, LAT_SHORT, CWP_GRID]
  signs: [[hhooks, yy]]
  columns:
    year: [year, YY]
    month: ["month?", MM]
    quarter: ["quarter?", QQ, QTR]
    flag: ["category?", FLAG_ID, FLAG_CODE]
    "@south": [lat, LAT5, LAT_SHORT]
    "@west": [lon, LON5, LON_SHORT]
    "@grid": ["category?", CWP_GRID]
    "@hundreds": [number, HHOOKS]
  values:
    hooks: round("@hundreds" * 100, 8)
    lat: '"@south" + if("@grid" like ''5%'', 0.5, 2.5)'
    lon: '"@west" + if("@grid" like ''5%'', 0.5, 2.5)'
  outside:
    # A square that too few vessels fished is published with zeros throughout.
    no effort in hooks: coalesce("@hundreds", 0) = 0 and "@hundreds fault" is null
  species: ['(\w{3})_N', '(\w{3})_C']

iattc:
  headers: [Flag, LatC5, LonC5, Hooks]
  signs: [[latc5, lonc5, hooks]]
  columns:
    year: [year, Year]
    month: [month, Month]
    flag: [category, Flag]
    lat: [lat, LatC5]
    lon: [lon, LonC5]
    hooks: [number, Hooks]
  outside:
    no effort in hooks: coalesce(hooks, 0) = 0 and "hooks fault" is null
  species: ['([A-Z]{3})n', '([A-Z]{3})mt']
  retained_by: IATTC
