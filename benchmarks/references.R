# Times one job in R: Rscript references.R SETS.csv JOB. Prints its CPU seconds and its log-likelihood.
# Needs Debian's r-cran-pscl, r-cran-mass and r-cran-glmmtmb. Columns weights1, weights2, ... are bootstrap weights.
arguments <- commandArgs(trailingOnly = TRUE)
sets <- read.csv(arguments[1], stringsAsFactors = TRUE)
sets[c("year", "quarter")] <- lapply(sets[c("year", "quarter")], factor)
if (!is.null(sets$vessel)) sets$vessel <- factor(sets$vessel)
draws <- lapply(sets[grep("^weights", names(sets))], function(weights) sets[rep(seq_len(nrow(sets)), weights), ])
draw <- draws[[1]]

terms <- "year + quarter + area + gear + lat + lon"
count <- paste("catch ~", terms, "+ offset(log(hooks / 1000))")
inflated <- as.formula(paste(count, "|", terms))

timed <- function(fit) {
  seconds <- sum(system.time(fit)[c("user.self", "sys.self")])
  c(seconds, as.numeric(logLik(fit)))
}

# Each job gives seconds and log-likelihood, for a fit and then, if it has one, for a replicate started from that fit.
jobs <- list(
  pscl = function() c(
    timed(full <- pscl::zeroinfl(inflated, sets, dist = "negbin")),
    timed(pscl::zeroinfl(inflated, draw, dist = "negbin", start = c(full$coefficients, list(theta = full$theta))))
  ),
  # This one gives the mean seconds of a replicate, from pscl's own start and then from the full-data fit.
  pscl_small = function() {
    small <- catch ~ year + quarter + lat + offset(log(hooks / 1000)) | year + quarter + lat
    fit <- function(data, start = NULL) suppressWarnings(pscl::zeroinfl(small, data, dist = "negbin", start = start))
    full <- fit(sets)
    sapply(list(NULL, c(full$coefficients, list(theta = full$theta))), function(start) {
      sum(system.time(for (each in draws) try(fit(each, start)))[c("user.self", "sys.self")]) / length(draws)
    })
  },
  glm.nb = function() c(
    timed(full <- MASS::glm.nb(as.formula(count), sets)),
    timed(MASS::glm.nb(as.formula(count), draw, start = coef(full), init.theta = full$theta))
  ),
  delta = function() {
    presence <- as.formula(paste("I(catch > 0) ~", terms))
    positive <- as.formula(paste("log(catch / hooks * 1000) ~", terms))
    c(
      timed(full <- glm(presence, binomial, sets)) + timed(lm(positive, sets, catch > 0)),
      timed(glm(presence, binomial, draw, start = coef(full))) + timed(lm(positive, draw, catch > 0))
    )
  },
  glmmTMB_zinb = function() {
    timed(glmmTMB::glmmTMB(as.formula(count), sets, glmmTMB::nbinom2, ziformula = as.formula(paste("~", terms))))
  },
  glmmTMB_vessel = function() timed(glmmTMB::glmmTMB(as.formula(paste(count, "+ (1|vessel)")), sets, glmmTMB::nbinom2)),
  glmmTMB_tweedie = function() timed(glmmTMB::glmmTMB(as.formula(count), sets, glmmTMB::tweedie))
)
cat(format(jobs[[arguments[2]]](), digits = 12), "\n")
