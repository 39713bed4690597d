# Writes R's results for trial.csv and cohort.csv to models.json:  Rscript models.R simulated

folder <- commandArgs(trailingOnly = TRUE)[1]
here <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
packages <- c("afex", "car", "cmprsk", "emmeans", "Hmisc", "lmerTest", "riskRegression", "survival")
versions <- sapply(packages, \(name) as.character(packageVersion(name)), simplify = FALSE)
cases <- list(`_meta` = list(r = as.character(getRversion()), packages = versions))
read <- function(name) read.csv(file.path(folder, name), stringsAsFactors = TRUE)

for (part in c("linear_models.R", "risk_models.R")) source(file.path(here, part))

json <- jsonlite::toJSON(cases, auto_unbox = TRUE, digits = I(10), na = "null")
writeLines(gsub("],", "],\n", json, fixed = TRUE), file.path(folder, "models.json"))
