# Writes R's results for the tables in a folder to its expected.json:  Rscript reference.R simulated
#
# It needs the packages named in `packages` below. Tests are two-sided, intervals hold 95 %, and
# differences are a - b. "By formula" marks what no published function returns.

folder <- commandArgs(trailingOnly = TRUE)[1]
here <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
packages <- c(
  "afex", "boot", "cluster", "coin", "emmeans", "jsonlite", "lmerTest", "nortest", "survival"
)
versions <- sapply(packages, \(name) as.character(packageVersion(name)), simplify = FALSE)
cases <- list(`_meta` = list(r = as.character(getRversion()), packages = versions))

each <- function(x, f) sapply(x, f, simplify = FALSE)
# Runs `compute` on a table and keeps the result under `key`.
case <- function(key, name, compute) {
  file <- paste0(name, ".csv")
  cases[[key]] <<- c(list(data = file), compute(read.csv(file.path(folder, file))))
}
for (part in c("comparisons.R", "relations.R", "survival.R")) source(file.path(here, part))

json <- jsonlite::toJSON(cases, auto_unbox = TRUE, digits = I(12), na = "null", pretty = 1)
writeLines(json, file.path(folder, "expected.json"))
