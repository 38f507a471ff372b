# Rscript fields.R FOLDER iid|ar1: the processor seconds of sdmTMB's fit and corrected index, on our knots and cells.
suppressMessages(library(sdmTMB))
arguments <- commandArgs(trailingOnly = TRUE)

# sdmTMB works in a plane. The unit is about 1,000 km.
in_plane <- function(name) transform(read.csv(file.path(arguments[1], name)), x = (lon %% 360) / 10, y = lat / 9)
sets <- in_plane("sets.csv")
cells <- merge(in_plane("cells.csv"), data.frame(year = sort(unique(sets$year)), gear = "shallow"))
knots <- as.matrix(in_plane("knots.csv")[c("x", "y")])
mesh <- make_mesh(sets, c("x", "y"), mesh = fmesher::fm_rcdt_2d_inla(loc = knots))

used <- system.time({
  fit <- sdmTMB(catch ~ factor(year) + gear, sets, mesh, time = "year", family = nbinom2(),
                spatiotemporal = arguments[2], offset = log(sets$hooks / 1000))
  predicted <- predict(fit, cells, offset = rep(0, nrow(cells)), return_tmb_object = TRUE)
  get_index(predicted, bias_correct = TRUE, area = cells$area)
})
cat(used[["user.self"]] + used[["sys.self"]], "\n")
