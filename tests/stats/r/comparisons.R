# Descriptives and tests, for test_r_comparisons.py. Run by reference.R.

case("describe_ozone", "airquality", \(d) {
  x <- na.omit(d$ozone)
  quartiles <- \(type) unname(quantile(x, 1:3 / 4, type = type))
  list(n = length(x), mean = mean(x), sd = sd(x), quartiles_type6 = quartiles(6), quartiles_type7 = quartiles(7))
})

case("normality", "airquality", \(d) {
  lapply(with(d, list(ozone = ozone, log_ozone = log(ozone), wind = wind, temp = temp)), \(x) {
    w <- shapiro.test(x)
    l <- nortest::lillie.test(x)
    list(n = sum(!is.na(x)), shapiro_w = w$statistic, shapiro_p = w$p.value, lilliefors_d = l$statistic, lilliefors_p = l$p.value)
  })
})

two_groups <- function(y, group, a, b) droplevels(na.omit(data.frame(y, g = factor(group, c(a, b)))))

mann_whitney <- function(d) {
  test <- \(correct) wilcox.test(y ~ g, d, exact = FALSE, correct = correct)
  exact <- coin::wilcox_test(y ~ g, d, distribution = "exact")
  z <- c(coin::statistic(exact))
  list(
    a = levels(d$g)[1], b = levels(d$g)[2], n_a = table(d$g)[[1]], n_b = table(d$g)[[2]],
    u_a = test(FALSE)$statistic, z = z, r = abs(z) / sqrt(nrow(d)), p = test(FALSE)$p.value,
    p_continuity = test(TRUE)$p.value, p_exact = c(coin::pvalue(exact))
  )
}
case("mann_whitney_tooth", "toothgrowth", \(d) mann_whitney(two_groups(d$len, d$supp, "OJ", "VC")))
case("mann_whitney_ozone", "airquality", \(d) mann_whitney(two_groups(d$ozone, d$month, 6, 8)))

# The effect sizes are by formula.
student <- function(d) {
  pooled <- t.test(y ~ g, d, var.equal = TRUE)
  welch <- t.test(y ~ g, d)
  df <- pooled$parameter
  cohen <- -diff(pooled$estimate) / sigma(lm(y ~ g, d))
  list(
    a = levels(d$g)[1], b = levels(d$g)[2], t = pooled$statistic, df = df, p = pooled$p.value,
    diff_ci = c(pooled$conf.int), welch_t = welch$statistic, welch_df = welch$parameter,
    welch_p = welch$p.value, cohen_d = cohen, hedges_g = cohen * (1 - 3 / (4 * nrow(d) - 9)),
    hedges_g_gamma = cohen * gamma(df / 2) / sqrt(df / 2) / gamma((df - 1) / 2)
  )
}
case("t_tooth", "toothgrowth", \(d) student(two_groups(d$len, d$supp, "OJ", "VC")))
case("t_log_ozone", "airquality", \(d) student(two_groups(log(d$ozone), d$month, 6, 8)))

# Dunn's pairs, by formula, from the mean ranks and the variance of each.
dunn <- function(mean_ranks, variances) {
  pair <- combn(names(mean_ranks), 2)
  a <- pair[1, ]
  b <- pair[2, ]
  z <- as.vector((mean_ranks[a] - mean_ranks[b]) / sqrt(variances[a] + variances[b]))
  p <- 2 * pnorm(-abs(z))
  data.frame(a, b, z, p, p_bonferroni = p.adjust(p, "bonferroni"))
}

case("kruskal_ozone", "airquality", \(d) {
  d <- d[!is.na(d$ozone), ]
  test <- kruskal.test(ozone ~ month, d)
  ranks <- rank(d$ozone)
  list(
    n = nrow(d), h = test$statistic, df = test$parameter, p = test$p.value,
    epsilon2 = summary(lm(ranks ~ factor(d$month)))$r.squared,
    pairs = dunn(tapply(ranks, d$month, mean), var(ranks) / table(d$month))
  )
})

friedman <- function(y, within, subject) {
  wide <- tapply(y, list(subject, within), c)
  test <- friedman.test(wide)
  n <- nrow(wide)
  k <- ncol(wide)
  mean_ranks <- rowMeans(apply(wide, 1, rank))
  se <- sqrt(k * (k + 1) / (6 * n))
  list(
    n = n, chi2 = test$statistic, df = test$parameter, p = test$p.value,
    kendall_w = test$statistic / (n * (k - 1)), mean_ranks = as.list(mean_ranks), se = se,
    pairs = dunn(mean_ranks, 0 * mean_ranks + se^2 / 2)
  )
}
case("friedman_orthodont", "orthodont", \(d) friedman(d$distance, d$age, d$subject))
case("friedman_co2", "co2", \(d) friedman(d$uptake, d$conc, d$plant))

wilcoxon <- function(change) {
  change <- round(change, 10) # so that equal differences are tied
  test <- wilcox.test(change, exact = FALSE, correct = FALSE)
  exact <- coin::wilcoxsign_test(change ~ I(0 * change), zero.method = "Wilcoxon", distribution = "exact")
  list(
    n = length(change), n_nonzero = sum(change != 0), w_plus = test$statistic,
    z = c(coin::statistic(exact)), p_asymptotic = test$p.value, p_exact = c(coin::pvalue(exact))
  )
}
case("wilcoxon_sleep", "sleep", \(d) wilcoxon(d$drug2 - d$drug1))
case("wilcoxon_anorexia", "anorexia_ft", \(d) wilcoxon(d$after - d$before))

# By formula.
holm_sidak <- function(p) {
  rising <- order(p)
  cummax(-expm1(rev(seq_along(p)) * log1p(-p[rising])))[order(rising)]
}

# Each level of one factor against the others, at each level of the other factor.
simple_effects <- function(model, factors) {
  do.call(rbind, lapply(list(factors, rev(factors)), \(f) {
    means <- suppressMessages(emmeans::emmeans(model, f[1], by = f[2], lmer.df = "satterthwaite"))
    found <- as.data.frame(pairs(means, adjust = "none"))
    pair <- combn(as.character(levels(means)[[f[1]]]), 2)
    data.frame(
      factor = f[1], at = as.character(found[[f[2]]]), a = pair[1, ], b = pair[2, ],
      diff = found$estimate, se = found$SE, df = found$df, t = found$t.ratio, p = found$p.value,
      p_holm_sidak = ave(found$p.value, found[[f[2]]], FUN = holm_sidak)
    )
  }))
}

options(contrasts = c("contr.sum", "contr.poly"))
two_way <- function(d, y, subject, within, between = NULL) {
  factors <- c(between, within)
  d[c(subject, factors)] <- lapply(d[c(subject, factors)], factor)
  fit <- suppressMessages(afex::aov_ez(subject, y, d, between, within, type = 3))
  plain <- suppressWarnings(anova(fit, correction = "none", es = "pes"))
  corrected <- suppressWarnings(anova(fit, correction = "GG"))
  effects <- data.frame(
    effect = rownames(plain), df1 = plain$`num Df`, df2 = plain$`den Df`, ms_error = plain$MSE,
    f = plain$F, p = plain$`Pr(>F)`, partial_eta2 = plain$pes,
    gg_epsilon = corrected$`num Df` / plain$`num Df`, p_gg = corrected$`Pr(>F)`
  )
  crossed <- paste(y, "~", paste(factors, collapse = "*"))
  model <- if (length(between) && var(table(d[[between]])) > 0) {
    do.call(lmerTest::lmer, list(as.formula(sprintf("%s + (1 | %s)", crossed, subject)), d))
  } else {
    strata <- sprintf("%s + Error(%s / (%s))", crossed, subject, paste(within, collapse = "*"))
    do.call(aov, list(as.formula(strata), d))
  }
  list(effects = effects, simple_pooled = simple_effects(model, factors))
}
oats <- \(d) two_way(d, "yield", "block", c("variety", "nitrogen"))
case("rm_anova_oats", "oats", oats)
case("rm_anova_oats_2x2", "oats", \(d) oats(subset(d, variety != "Golden_rain" & nitrogen %in% c(0, 0.6))))
case("mixed_anova_co2", "co2", \(d) two_way(subset(d, conc %in% c(95, 250, 1000)), "uptake", "plant", "conc", "type"))
case("mixed_anova_orthodont", "orthodont", \(d) two_way(d, "distance", "subject", "age", "sex"))

case("ratio_anorexia", "anorexia_ft", \(d) {
  logs <- log(d$after / d$before)
  set.seed(1)
  draws <- boot::boot(logs, \(x, rows) sum(x[rows]) / length(x), 200000)
  limits <- boot::boot.ci(draws, type = c("perc", "bca"), L = logs - mean(logs))
  list(
    n = nrow(d), geometric_mean = exp(mean(logs)), median = median(d$after / d$before),
    ci_t = exp(c(t.test(logs)$conf.int)), ci_percentile = exp(limits$percent[4:5]),
    ci_bca = exp(limits$bca[4:5])
  )
})
