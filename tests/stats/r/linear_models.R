# For test_r_linear_models.py. Run by models.R.

suppressMessages(library(lmerTest))
library(emmeans)
emm_options(lmer.df = "satterthwaite")
trial <- read("trial.csv")

mixed <- function(formula, d = trial) {
  fit <- lmer(formula, d, control = lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10)))
  a <- anova(fit)
  data.frame(
    effect = rownames(a), statistic = a$`F value`, df = a$NumDF, df_error = a$DenDF, p = a$`Pr(>F)`,
    sd_residual = sigma(fit), n_rows = nobs(fit), n = ngrps(fit), singular = isSingular(fit), row.names = NULL
  )
}
cases$mixed_one_way <- mixed(y ~ visit + (1 | id))
cases$mixed_two_way <- mixed(y ~ arm * visit + (1 | id))
cases$mixed_adjusted <- mixed(y ~ arm * sex * visit + age + hr + site + (1 | id))
cases$mixed_replicates <- mixed(y ~ arm + hr + (1 | id))
cases$mixed_singular <- mixed(flat ~ arm * visit + (1 | id))
gap <- subset(trial, !(arm == "low" & visit == "v2"))
cases$mixed_gap <- mixed(y ~ arm * visit + hr + (1 | id), gap)
found <- summary(emmeans(lmer(y ~ arm * visit + hr + (1 | id), gap), ~ visit * arm))
cases$means_gap <- data.frame(mean = found$emmean, se = found$SE)

fit <- lmer(y ~ arm * visit + age + site + (1 | id), trial)
means <- emmeans(fit, ~ visit * arm)
cases$means <- with(summary(means), data.frame(
  arm, visit, mean = emmean, se = SE, df, ci_low = lower.CL, ci_high = upper.CL
))
compared <- function(found) {
  tests <- summary(found, adjust = "none", infer = TRUE)
  with(tests, data.frame(
    difference = estimate, se = SE, df, p = p.value, ci_low = lower.CL, ci_high = upper.CL,
    p_adjusted = summary(found, adjust = "holm")$p.value
  ))
}
change <- contrast(means, "trt.vs.ctrl", by = "arm")
cases$contrasts <- do.call(rbind, lapply(list(
  pairs(emmeans(fit, ~arm)), pairs(means, by = "visit"), pairs(change, by = "contrast"),
  pairs(emmeans(fit, ~visit)), pairs(means, by = "arm")
), compared))

start <- na.omit(subset(trial, visit == "v0", -flat))
sums <- list(arm = "contr.sum", sex = "contr.sum", site = "contr.sum")
a <- car::Anova(lm(y ~ arm * sex + age + site, start, contrasts = sums), type = 3)
cases$ancova <- data.frame(
  effect = rownames(a), statistic = a$`F value`, df = a$Df, df_error = tail(a$Df, 1), p = a$`Pr(>F)`
)[2:6, ]
rownames(cases$ancova) <- NULL

whole <- na.omit(trial)
whole <- transform(subset(whole, ave(y, id, FUN = length) == 4), age = age - mean(age))
fit <- afex::aov_car(y ~ arm * sex + age + Error(id / visit), whole, factorize = FALSE)
a <- anova(fit, correction = "none", es = "pes")
cases$repeated_ancova <- data.frame(
  effect = rownames(a), statistic = a$F, df = a$`num Df`, df_error = a$`den Df`, p = a$`Pr(>F)`,
  effect_size = a$pes, p_gg = anova(fit, correction = "GG")$`Pr(>F)`
)
cases$mauchly <- setNames(as.list(summary(fit)$sphericity.tests["visit", ]), c("mauchly_w", "mauchly_p"))

lower <- function(test) list(p_adjusted = test$p.value[lower.tri(test$p.value, diag = TRUE)])
start <- subset(trial, visit == "v3" & !is.na(y))
cases$pairwise_student <- lower(with(start, pairwise.t.test(y, arm, pool.sd = FALSE, var.equal = TRUE)))
cases$pairwise_welch <- lower(with(start, pairwise.t.test(y, arm, pool.sd = FALSE)))
whole <- subset(trial, ave(!is.na(y), id, FUN = sum) == 4)
cases$pairwise_paired <- lower(with(whole[order(whole$id), ], pairwise.t.test(y, visit, paired = TRUE)))

counted <- function(d, a, b) {
  test <- suppressWarnings(chisq.test(d[[a]], d[[b]], correct = FALSE))
  data.frame(
    values = a, between = b, statistic = test$statistic, df = test$parameter, p = test$p.value,
    min_expected = min(test$expected), exact = fisher.test(d[[a]], d[[b]], workspace = 2e7)$p.value,
    row.names = NULL
  )
}
few <- transform(head(read("cohort.csv"), 90), old = age > 60, dead = cause > 0)
cases$counts <- do.call(rbind, Map(
  \(a, b) counted(few, a, b), c("dead", "nyha", "nyha", "cause"), c("old", "old", "site", "nyha"),
  USE.NAMES = FALSE
))
