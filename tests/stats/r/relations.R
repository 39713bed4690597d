# Correlations, curves, tolerance intervals and clusters, for test_r_relations.py. Run by reference.R.

case("correlation", "airquality", \(d) each(c("pearson", "spearman"), \(method) {
  test <- cor.test(d$ozone, d$wind, method = method, exact = FALSE)
  list(r = test$estimate, p = test$p.value)
}))

r2_of <- function(y, fitted) 1 - sum((y - fitted)^2) / sum((y - mean(y))^2)
least_squares <- function(fit) {
  s <- summary(fit)
  f <- s$fstatistic
  spread <- apply(model.matrix(fit), 2, sd) / sd(fit$model[[1]])
  list(
    coef = unname(coef(fit)), beta = I(unname(coef(fit) * spread)[-1]), r2 = s$r.squared,
    adj_r2 = s$adj.r.squared, f = f[[1]], p = pf(f[[1]], f[[2]], f[[3]], lower.tail = FALSE)
  )
}

case("curves_ozone_wind", "airquality", \(d) {
  d <- na.omit(data.frame(y = d$ozone, x = d$wind))
  power <- lm(log(y) ~ log(x), d)
  start <- list(a = exp(coef(power)[[1]]), b = coef(power)[[2]])
  direct <- nls(y ~ a * x^b, d, start, control = list(tol = 1e-7))
  list(
    n = nrow(d), linear = least_squares(lm(y ~ x, d)),
    cubic = least_squares(lm(y ~ x + I(x^2) + I(x^3), d)),
    power = c(least_squares(power), r2_original_scale = r2_of(d$y, exp(fitted(power)))),
    s_curve = least_squares(lm(log(y) ~ I(1 / x), d)),
    power_nls = list(coef = unname(coef(direct)), r2 = r2_of(d$y, fitted(direct)))
  )
})

case("sigmoid_dnase", "dnase_run1", \(d) {
  fit <- nls(density ~ SSfpl(log(conc), A, B, xmid, scal), d)
  list(coef = as.list(coef(fit)), r2 = r2_of(d$density, fitted(fit)))
})

# By formula: the k for which mean ± k sd holds 90 % of a normal population with 95 % confidence.
tolerance_factor <- function(n) {
  confidence <- \(k) integrate(\(z) {
    needed <- qchisq(0.9, 1, ncp = z^2 / n)
    2 * dnorm(z) * pchisq((n - 1) * needed / k^2, n - 1, lower.tail = FALSE)
  }, 0, 10, rel.tol = 1e-10)$value
  howe <- qnorm(0.95) * sqrt((n - 1) * (1 + 1 / n) / qchisq(0.05, n - 1))
  exact <- uniroot(\(k) confidence(k) - 0.95, howe * c(0.9, 1.1), tol = 1e-11)$root
  list(n = n, k_exact = exact, k_howe = howe)
}
cases$tolerance_factors <- list(data = NA, factors = lapply(c(2, 4, 7, 15, 60, 500), tolerance_factor))

case("tolerance_ozone", "airquality", \(d) {
  d <- d[!is.na(d$ozone), ]
  list(groups = lapply(split(d$ozone, d$month), \(x) {
    k <- tolerance_factor(length(x))
    limits <- \(x) mean(x) + c(-1, 1) * k$k_exact * sd(x)
    c(k, list(normal = limits(x), lognormal = exp(limits(log(x)))))
  }))
})

case("cluster_usarrests", "usarrests", \(d) {
  z <- scale(d[-1])
  d2 <- unname(mahalanobis(z, colMeans(z), cov(z)))
  outliers <- \(alpha) I(d$state[d2 > qchisq(1 - alpha, ncol(z))])
  tree <- hclust(dist(z), "ward.D2")
  clusters <- lapply(list(k2 = 2, k4 = 4), \(k) {
    ward <- cutree(tree, k)
    fit <- kmeans(z, rowsum(z, ward) / tabulate(ward), iter.max = 100, algorithm = "Lloyd")
    list(
      ward = unname(ward), kmeans = unname(fit$cluster), sizes = fit$size,
      within_ss = fit$tot.withinss, centres_z = unname(fit$centers),
      silhouette = mean(cluster::silhouette(fit$cluster, dist(z))[, "sil_width"])
    )
  })
  c(clusters, list(
    mahalanobis_d2 = d2, outliers_p001 = outliers(0.001), outliers_p01 = outliers(0.01),
    ward_last_heights = head(rev(tree$height), 5)
  ))
})
