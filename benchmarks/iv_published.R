# The published recipe in R's package segmented. Arguments: a CSV of curves, and the threshold on t.
suppressMessages(library(segmented))
arguments <- commandArgs(TRUE)
curves <- read.csv(arguments[1], colClasses = "character")
threshold <- as.numeric(arguments[2])
numbers <- function(cell) as.numeric(strsplit(cell, " ")[[1]])

count_steps <- function(voltage, current) {
  x <- (1:500) / 500 * max(voltage)
  y <- predict(smooth.spline(voltage, current), x)$y
  control <- seg.control(fix.npsi = FALSE, n.boot = 0, it.max = 20)
  knee <- segmented(lm(y ~ x), seg.Z = ~x, psi = median(x), control = control)$psi[2]
  kept <- seq_len(floor(0.9 * sum(x < knee)))
  x <- x[kept]
  y <- y[kept]
  fit <- segmented(lm(y ~ x), seg.Z = ~x, psi = list(x = NA), control = control)
  if (!inherits(fit, "segmented")) return(0)
  table <- summary(fit)$Ttable
  t <- table[grep("^U", rownames(table)), 3]
  signs <- sign(t[!is.na(t) & abs(t) >= threshold])
  sum(diff(signs) > 0)
}

points <- list(lapply(curves$voltage, numbers), lapply(curves$current, numbers))
guarded <- function(voltage, current) {
  tryCatch(suppressWarnings(count_steps(voltage, current)), error = function(error) NA)
}
spent <- system.time(invisible(capture.output(steps <- mapply(guarded, points[[1]], points[[2]]))))
write.csv(data.frame(steps, seconds = spent[["user.self"]] + spent[["sys.self"]]), row.names = FALSE)
