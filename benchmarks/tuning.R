# Tunes with irace's defaults for benchmarks/tuning.py, which does each run through the pipes.
# Arguments: the parameter file, the number of instances, the number of runs, the seed.
suppressMessages(library(irace))
given <- commandArgs(trailingOnly = TRUE)
answers <- file("stdin", open = "r")

say <- function(word, setting, ...) {
  setting <- Filter(Negate(is.na), as.list(setting))
  cat(word, ..., paste0(names(setting), "=", unlist(setting)), "\n")
  flush(stdout())
}

run <- function(experiment, scenario) {
  say("run", experiment$configuration, experiment$instance, experiment$seed)
  list(cost = as.numeric(readLines(answers, n = 1)))
}

elites <- irace(list(
  parameters = readParameters(given[1]),
  instances = seq_len(as.integer(given[2])) - 1,
  maxExperiments = as.integer(given[3]),
  seed = as.integer(given[4]),
  targetRunner = run,
  logFile = "",
  quiet = TRUE
))
say("winner", removeConfigurationsMetaData(elites[1, ]))
