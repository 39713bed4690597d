# Writes the simulated tables:  Rscript simulate.R simulated
#
# Every value is simulated. Each table borrows its file name and columns from a data set that comes
# with R, so that reference.R and the tests run unchanged on either. Rounding makes the ties.

folder <- commandArgs(trailingOnly = TRUE)[1]
set.seed(1)
put <- function(table, name) {
  write.csv(table, file.path(folder, paste0(name, ".csv")), row.names = FALSE, quote = FALSE, na = "")
}
lose <- function(x, n) replace(x, sample(length(x), n), NA)
effect_of <- function(group, sd) rnorm(nlevels(factor(group)), 0, sd)[factor(group)]
followed <- function(log_hazard, median, longest) {
  death <- rexp(length(log_hazard), log(2) / median * exp(log_hazard - mean(log_hazard)))
  exit <- runif(length(log_hazard), longest / 10, longest)
  data.frame(time = 7 * ceiling(pmin(death, exit) / 7), event = as.integer(death <= exit))
}

month <- rep(5:9, c(24, 13, 30, 21, 17))
wind <- round(rgamma(105, 8, 0.8), 1)
ozone <- ceiling(300 / wind * exp(0.4 * (month %in% 7:8) + rnorm(105, 0, 0.45)))
put(data.frame(ozone = lose(ozone, 14), wind, temp = round(rnorm(105, 75, 9)), month), "airquality")

supp <- rep(c("OJ", "VC"), c(29, 24))
put(data.frame(len = round(rnorm(53, 20 - 3 * (supp == "VC"), 4 + 3 * (supp == "VC"))), supp), "toothgrowth")

drug1 <- round(rnorm(14, 1, 2), 1)
put(data.frame(id = 1:14, drug1, drug2 = round(drug1 + round(rnorm(14, 2, 3)) / 10, 1)), "sleep")

before <- round(rnorm(22, 82, 5), 1)
put(data.frame(id = 1:22, before, after = round(before * exp(rnorm(22, 0.04, 0.06)), 1)), "anorexia_ft")

co2 <- expand.grid(conc = c(95, 175, 250, 500, 1000), plant = sprintf("P%02d", 1:12))
co2$type <- ifelse(as.integer(co2$plant) <= 6, "Mississippi", "Quebec")
co2$uptake <- with(co2, round(log(conc) * (4 + (type == "Quebec")) + effect_of(plant, 3) + rnorm(60, 0, 2)))
put(co2, "co2")

oats <- expand.grid(
  nitrogen = c(0, 0.2, 0.4, 0.6), variety = c("Golden_rain", "Marvellous", "Victory"), block = 1:9
)
oats$yield <- with(oats, round(
  80 + 50 * nitrogen + effect_of(block, 12) + effect_of(paste(block, variety), 8) + rnorm(108, 0, 10)
))
put(oats, "oats")

teeth <- expand.grid(age = c(8, 10, 12, 14), subject = sprintf("S%02d", 1:23))
teeth$sex <- ifelse(as.integer(teeth$subject) <= 8, "Female", "Male")
teeth$distance <- with(teeth, round(17 + age * (0.5 + 0.2 * (sex == "Male")) + effect_of(subject, 2) + rnorm(92)))
put(teeth, "orthodont")

kind <- sample(4, 45, replace = TRUE)
crimes <- replicate(4, round(30 + effect_of(kind, 5) + rnorm(45, 0, 3), 2))
colnames(crimes) <- c("murder", "assault", "urban_pop", "rape")
crimes[7, "murder"] <- 70 # an outlier
put(data.frame(state = sprintf("S%02d", 1:45), crimes), "usarrests")

conc <- rep(2^(-4:5), each = 2)
put(data.frame(conc, density = round(0.1 + 2 * plogis(log(conc), 0.8, 0.9) + rnorm(20, 0, 0.03), 3)), "dnase_run1")

lung <- data.frame(
  age = round(rnorm(200, 62, 9)), female = rbinom(200, 1, 0.4), ph_ecog = rbinom(200, 3, 0.3),
  wt_loss = round(rnorm(200, 10, 12))
)
lung <- cbind(with(lung, followed(0.02 * age - 0.5 * female + 0.4 * ph_ecog, 300, 1100)), lung)
put(transform(lung, ph_ecog = lose(ph_ecog, 3), wt_loss = lose(wt_loss, 11)), "lung")

pbc <- data.frame(
  age = round(rnorm(300, 51, 10), 1), female = rbinom(300, 1, 0.8),
  bili = ceiling(10 * rlnorm(300, 0.5, 1)) / 10, albumin = round(rnorm(300, 3.5, 0.4), 2),
  edema = rbinom(300, 1, 0.25)
)
hazard <- with(pbc, 0.03 * age + 0.7 * log(bili) - 0.8 * albumin + 0.6 * edema)
put(cbind(followed(hazard, 3200, 4800), pbc), "pbc")

# These two have no counterpart in R, and are read by models.R alone.
people <- data.frame(
  id = 1:47, arm = rep(c("control", "high", "low"), c(21, 11, 15)), sex = sample(c("f", "m"), 47, TRUE),
  age = round(rnorm(47, 55, 9)), site = sample(c("A", "B", "C"), 47, TRUE), own = rnorm(47, 0, 6)
)
trial <- merge(people, data.frame(visit = c("v0", "v1", "v2", "v3"), step = 0:3))
trial$hr <- round(rnorm(188, 65, 7))
trial$y <- with(trial, round(
  70 + own - 0.3 * age - 0.2 * hr + step * (1 + 2 * (arm == "high")) + rnorm(188, 0, 3 + step), 1
))
noise <- rnorm(188)
trial$flat <- round(noise - 0.8 * ave(noise, trial$id), 2) # subjects differ less than by chance
trial <- transform(trial, y = lose(y, 12), age = replace(age, id == 5, NA), own = NULL, step = NULL)
put(trial[-sample(188, 7), ], "trial")

cohort <- data.frame(
  age = round(rnorm(400, 62, 10), 1), marker = round(rlnorm(400, 1, 0.6), 2),
  nyha = sample(c("I", "II", "III"), 400, TRUE, c(5, 3, 2)), site = sample(c("A", "B", "C"), 400, TRUE, 3:1)
)
first <- with(cohort, rexp(400, exp(0.8 * log(marker) + 0.002 * (age - 60)^2 + 0.4 * (nyha == "III")) / 250))
other <- with(cohort, rexp(400, exp(0.03 * (age - 60) + 0.5 * (site == "B")) / 110))
exit <- runif(400, 5, 90)
cohort$time <- ceiling(pmin(first, other, exit))
cohort$cause <- ifelse(exit < pmin(first, other), 0, ifelse(first < other, 1, sample(2:3, 400, TRUE)))
cohort$entry <- floor(cohort$time * runif(400) * rbinom(400, 1, 0.6))
cohort$score <- round(plogis(-2 + 0.9 * log(cohort$marker)), 2)
put(transform(cohort, marker = lose(marker, 9)), "cohort")
