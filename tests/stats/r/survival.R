# Survival analysis, for test_r_survival.py. Run by reference.R.

library(survival)
FIVE_YEARS <- 1826.25

fit_cox <- function(d, terms, ...) {
  do.call(coxph, list(reformulate(terms, "Surv(time, event)"), d, model = TRUE, ...))
}
cox_terms <- function(fit) {
  s <- summary(fit)
  data.frame(
    term = names(coef(fit)), coef = coef(fit), se = s$coefficients[, "se(coef)"], hr = exp(coef(fit)),
    hr_low = s$conf.int[, 3], hr_high = s$conf.int[, 4], p = s$coefficients[, "Pr(>|z|)"],
    n = fit$n, row.names = NULL
  )
}
cox <- function(...) {
  fit <- fit_cox(...)
  list(
    n = fit$n, events = fit$nevent, terms = cox_terms(fit), loglik = fit$loglik[2],
    lr_chi2 = 2 * diff(fit$loglik), c_index = concordance(fit)$concordance
  )
}

lung_terms <- c("age", "female", "ph_ecog", "wt_loss")
case("cox_lung_univariable", "lung", \(d) {
  list(terms = do.call(rbind, lapply(lung_terms, \(term) cox_terms(fit_cox(d, term)))))
})
case("cox_lung_efron", "lung", \(d) cox(d, lung_terms))
case("cox_lung_breslow", "lung", \(d) cox(d, lung_terms, ties = "breslow"))
case("ph_lung", "lung", \(d) each(c("km", "rank"), \(transform) {
  found <- cox.zph(fit_cox(d, lung_terms), transform)$table
  data.frame(term = rownames(found), chi2 = found[, "chisq"], p = found[, "p"], row.names = NULL)
}))

kaplan_meier <- function(d, group, at) {
  groups <- lapply(unname(split(d, group)), \(one) {
    curve <- \(kind) summary(survfit(Surv(time, event) ~ 1, one, conf.type = kind), times = at)
    s <- curve("log-log")
    list(
      n = nrow(one), events = sum(one$event), at_risk = s$n.risk, cumulative_incidence = 1 - s$surv,
      se = s$std.err, low = 1 - s$upper, high = 1 - s$lower, low_log = 1 - curve("log")$upper,
      high_log = 1 - curve("log")$lower, median = s$table[["median"]]
    )
  })
  chi2 <- survdiff(Surv(d$time, d$event) ~ group)$chisq
  df <- length(groups) - 1
  list(at = at, groups = groups, logrank_chi2 = chi2, logrank_df = df, logrank_p = pchisq(chi2, df, lower.tail = FALSE))
}
case("km_lung", "lung", \(d) kaplan_meier(d, d$female, 365))

cutoff <- function(d) unname(quantile(d$bili, 0.75, type = 6))
five_years <- function(d) {
  d$high <- as.integer(d$bili >= cutoff(d))
  transform(d, event = event * (time <= FIVE_YEARS), time = pmin(time, FIVE_YEARS))
}
case("km_pbc_upper_quartile", "pbc", \(d) {
  d <- five_years(d)
  c(cutoff = cutoff(d), kaplan_meier(d, d$high, FIVE_YEARS))
})
case("km_pbc_four_groups", "pbc", \(d) {
  d <- five_years(d)
  kaplan_meier(d, paste(d$high, d$edema), 1095)
})
case("cox_pbc_dichotomy", "pbc", \(d) {
  list(univariable = cox(five_years(d), "high"), multivariable = cox(five_years(d), c("high", "age", "edema")))
})
case("cox_pbc_subgroups", "pbc", \(d) {
  d <- five_years(d)
  list(edema0 = cox(d[d$edema == 0, ], "high"), edema1 = cox(d[d$edema == 1, ], "high"), interaction = cox(d, "high * edema"))
})

standardized <- function(d) {
  transform(d, z_log_bili = c(scale(log(bili))), z_age = c(scale(age)), z_albumin = c(scale(albumin)))
}
case("cox_pbc_standardized", "pbc", \(d) cox(standardized(d), c("z_log_bili", "z_age", "z_albumin", "female")))
case("cox_pbc_interaction", "pbc", \(d) {
  terms <- c("z_age", "z_log_bili * z_albumin")
  fit <- fit_cox(standardized(d), terms)
  slope_at <- lapply(-1:1, \(z) {
    w <- c(0, 1, 0, z)
    list(z_albumin = z, coef = sum(w * coef(fit)), se = sqrt(c(w %*% vcov(fit) %*% w)))
  })
  c(cox(standardized(d), terms), list(slope_at = slope_at))
})

# IDI and the category-free NRI are by formula. A case counts 1 / G(T-), where G is the
# Kaplan-Meier curve of censoring.
incremental <- function(d) {
  d <- five_years(d)
  base <- fit_cox(d, c("age", "albumin", "edema"))
  full <- fit_cox(d, c("age", "albumin", "edema", "log(bili)"))
  risk <- \(fit) 1 - as.vector(tail(survfit(fit, newdata = d, ctype = 1, stype = 2)$surv, 1))
  change <- risk(full) - risk(base)
  died <- d$event == 1
  controls <- !died & d$time >= FIVE_YEARS
  censoring <- survfit(Surv(time, 1 - event) ~ 1, d)
  weights <- 1 / stepfun(censoring$time, c(1, censoring$surv), right = TRUE)(d$time[died])
  up <- weighted.mean(sign(change[died]), weights)
  down <- -mean(sign(change[controls]))
  both <- concordance(base, full)
  chi2 <- 2 * (full$loglik[2] - base$loglik[2])
  list(
    n = nrow(d), cases = sum(died), controls = sum(controls), lr_chi2 = chi2,
    lr_p = pchisq(chi2, 1, lower.tail = FALSE), c_base = both$concordance[1], c_full = both$concordance[2],
    delta_c_se = sqrt(c(c(-1, 1) %*% vcov(both) %*% c(-1, 1))),
    risk_base_first5 = risk(base)[1:5], risk_full_first5 = risk(full)[1:5],
    idi = weighted.mean(change[died], weights) - mean(change[controls]),
    nri_cases = up, nri_controls = down, nri = up + down
  )
}
case("incremental_pbc", "pbc", incremental)
case("incremental_pbc_complete", "pbc", \(d) incremental(subset(d, event == 1 | time > FIVE_YEARS)))
