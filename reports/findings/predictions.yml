# Why an index or a catch cannot be predicted from a fit, and what a reader must be told of one that is.
infinite_estimate:
  place: failure
  finding: >-
    The estimate is infinite, or far above the catch rate of any {{ record }}, because few catches leave a coefficient
    unbounded.
  advice: Merge levels that have few catches, or drop a term.
empty_cells:
  place: caveat
  weight: 2
  finding: >-
    {% if is_empty %}There are no {{ records }} for{% else %}The {{ records }} are too few to predict{% endif %}
    {{ cells | map("cell") | join("; ") or "some cases" }}{% if count > cells | length %}, and
    {{ (count - cells | length) | whole }} more{% endif %}. The index takes the prediction there from the same model
    without {{ terms | map("term") | listed }}.
undetermined_cells:
  place: failure
  finding: >-
    The index needs the prediction for {{ cells | map("cell") | join("; ") or "some cases" }}{% if count > cells |
    length %}, and {{ (count - cells | length) | whole }} more{% endif %}, which the {{ records }} do not determine:
    some terms are confounded with year or with each other there.
  paper: >-
    The index needs predictions that the {{ records }} do not determine, since some terms are confounded with year or
    with each other.
  advice: Merge levels that have few catches, or remove a term.
aliased_lsmeans:
  place: caveat
  finding: Aliased terms leave the level of the least-squares means open, so their effect is shared evenly between them.
  advice: "Remove one of them, or use index: marginal."
lsmeans_by_tied_column:
  place: failure
  finding: Least-squares means hold {{ column | variable }} at one average, which cannot suit every {{ by | variable }}.
  advice: "Take {{ by }} out of index_by, or use index: marginal."
lsmeans_too_large:
  place: failure
  finding: Least-squares means would average over {{ cells | whole }} combinations of levels a year.
  advice: "Use index: marginal."
lsmeans_separation:
  place: failure
  finding: >-
    There {{ "is no catch" if no_catch else "are no zeros" }} in {{ cell | cell }}{% if others %} (and
    {{ others | counted("more level") }} like it){% endif %}, so its coefficient in the {{ part | part }} part is
    infinite, and least-squares means would average it into every year.
  advice: "Merge it with another level, or use index: marginal."
area_weight_missing:
  place: failure
  finding: area_weights has no weight for {{ areas | areas }}, where some analysed {{ records }} are.
  paper: No weight was given to {{ areas | areas }}, where some analysed {{ records }} are.
  advice: Give one; 0 leaves an area out of the average.
area_weight_without_sets:
  place: failure
  finding: >-
    {% if areas %}Weight is given to {{ areas | areas }}, where the analysis has no {{ records }} to predict from.
    {% else %}No weight is given to any area in which the analysis has {{ records }}.{% endif %}
  advice: >-
    {{ "Set that weight to 0" if areas else "Give one a weight" }} under area_weights, or widen the analysis's where.
areas_without_sea:
  place: failure
  finding: >-
    The areas must be weighted by their sizes, which are unknown: no {{ record }}{% if areas %} of
    {{ areas | areas }}{% endif %} has a position at sea.
  advice: >-
    Give each area's size under area_weights, or write index: marginal to weight the areas by their {{ records }}.
area_weights_without_effect:
  place: caveat
  finding: >-
    The areas' weights have no effect{% if cause == "one_area" %}, since all the {{ records }} are in one area.
    {% elif cause == "no_area_term" %}, since the model does not tell the areas apart.
    {% else %} on the trend, since the model gives every area the same one.{% endif %}
  advice: >-
    {% if cause == "one_area" %}Use index: marginal.
    {% elif cause == "no_area_term" %}Add year * area to the formula, or use index: marginal.
    {% else %}Add year:area to the formula to let each area have its own.{% endif %}
no_grid:
  place: failure
  finding: The index is a mean over a grid, and there is none.
  advice: Give one as inputs.grid.
empty_grid:
  place: failure
  finding: The grid has no cell in the areas of the analysis.
  advice: Check inputs.grid and the areas.
grid_too_large:
  place: failure
  finding: >-
    The grid has {{ cells | whole }} cells over all its years and seasons, above the limit of {{ limit | whole }}.
  advice: Use larger cells.
grid_lacks_years:
  place: failure
  finding: The grid is given by year, and has no cells in {{ years | years }}.
  advice: Add them, or leave out those years.
grid_outside_mesh:
  place: failure
  finding: Cells of the grid lie outside the mesh, such as that at {{ "lat %g, lon %g" | format(lat, lon) }}.
  paper: Some cells of the grid lie outside the mesh.
  advice: Leave them out with a where under inputs.grid, or give a mesh that covers them.
empty_grid_column:
  place: failure
  finding: >-
    {{ column }} is empty in {{ cells | counted("cell") }} of the grid, such as that at
    {{ "lat %g, lon %g" | format(lat, lon) }}.
  paper: The grid has no value of {{ column | variable }} in {{ cells | counted("cell") }}.
  advice: Fill it in, or leave those cells out with a where under inputs.grid.
unfished_grid_level:
  place: failure
  finding: >-
    The grid has cells in {{ level | level(column) }}, where no analysed {{ record }} is, so the model cannot predict
    them.
  advice: Leave them out with a where under inputs.grid, or take {{ column }} out of the formula.
unknown_reference:
  place: failure
  finding: The reference is {{ level | level(column) }}, which no analysed {{ record }} has.
  advice: Choose from {{ choices | listed("or", 10) }}.
