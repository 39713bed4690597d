# For test_r_risk_models.py. Run by models.R.

library(survival)
everyone <- read("cohort.csv")
cohort <- na.omit(everyone)

terms_of <- function(fit) data.frame(
  coef = coef(fit), se = sqrt(diag(vcov(fit))), log_likelihood = fit$loglik[2],
  lr_chi2 = 2 * diff(fit$loglik), c_index = concordance(fit)$concordance, row.names = NULL
)
drift <- function(fit, ...) list(statistic = unname(cox.zph(fit, ...)$table[, "chisq"]))
fits <- list(
  baseline = coxph(Surv(time, cause > 0) ~ age + marker + nyha + strata(site), cohort),
  entry = coxph(Surv(entry, time, cause > 0) ~ age + marker + nyha, cohort),
  both = coxph(Surv(entry, time, cause > 0) ~ age + marker + nyha + strata(site), cohort, ties = "breslow"),
  cause = coxph(Surv(time, cause == 1) ~ age + marker + nyha, cohort)
)
for (name in names(fits)) {
  cases[[paste0("cox_", name)]] <- list(
    terms = terms_of(fits[[name]]), km = drift(fits[[name]]), rank = drift(fits[[name]], "rank")
  )
}

knots <- Hmisc::rcspline.eval(cohort$age, nk = 4, knots.only = TRUE)
basis <- function(x) Hmisc::rcspline.eval(x, knots, inclx = TRUE)
fit <- coxph(Surv(time, cause == 1) ~ basis(age) + log(marker), cohort)
wald <- function(j) pchisq(drop(coef(fit)[j] %*% solve(vcov(fit)[j, j], coef(fit)[j])), length(j), lower = FALSE)
step <- sweep(basis(c(35, 50, 70, 85)), 2, basis(60))
cases$spline <- list(
  curve = data.frame(
    coef = step %*% coef(fit)[1:3], se = sqrt(diag(step %*% vcov(fit)[1:3, 1:3] %*% t(step))),
    p_overall = wald(1:3), p_nonlinear = wald(2:3)
  ),
  marker = terms_of(fit)[4, ], km = drift(fit)
)

times <- c(12, 30, 60)
incidence <- function(d, at) {
  s <- summary(survfit(Surv(time, factor(cause, 0:3)) ~ 1, d, conf.type = "log-log"), times = at)
  data.frame(risk = s$pstate[, 2], se = s$std.err[, 2], ci_low = s$lower[, 2], ci_high = s$upper[, 2])
}
cases$incidence <- do.call(rbind, lapply(unname(split(everyone, everyone$nyha)), incidence, times))
gray <- with(everyone, cmprsk::cuminc(time, pmin(cause, 2), nyha))
cases$incidence$cmprsk <- c(t(cmprsk::timepoints(gray, times)$est[1:3, ]))
cases$gray <- setNames(data.frame(gray$Tests, row.names = NULL), c("statistic", "p", "df"))

x <- model.matrix(~ age + log(marker) + nyha, cohort)[, -1]
crr <- with(cohort, cmprsk::crr(time, cause, x, gtol = 1e-12, maxiter = 50))
cases$fine_gray <- data.frame(coef = crr$coef, se = sqrt(diag(crr$var)), log_likelihood = crr$loglik, row.names = NULL)

# Between two whole months, where nobody is censored.
scored <- function(risk, status, at = 30.5) {
  d <- data.frame(time = cohort$time, status)
  s <- riskRegression::Score(list(model = risk), Hist(time, status) ~ 1, d, times = at, cause = 1, summary = "ipa")
  auc <- s$AUC$score
  brier <- s$Brier$score
  list(estimate = c(auc$AUC, rev(brier$Brier), brier$IPA[2]), se = c(auc$se, rev(brier$se)))
}
Hist <- prodlim::Hist
fit <- coxph(Surv(time, cause > 0) ~ age + log(marker) + nyha, cohort)
by_cox <- 1 - c(summary(survfit(fit, cohort), times = 30.5)$surv)
curves <- predict(crr, x)
by_crr <- curves[max(which(curves[, 1] <= 30.5)), -1]
cases$scores <- list(
  cox = scored(by_cox, as.integer(cohort$cause > 0)), fine_gray = scored(by_crr, pmin(cohort$cause, 2)),
  given = scored(cohort$score, pmin(cohort$cause, 2))
)
group <- cut(by_crr, quantile(by_crr, 0:4 / 4), include.lowest = TRUE)
cases$calibration <- cbind(
  predicted = unname(c(tapply(by_crr, group, mean))), n = c(unname(table(group))),
  do.call(rbind, lapply(unname(split(cohort, group)), incidence, 30.5))
)
