# Writes expected_by_survey.csv from simulated_weighted.csv. Run it in this folder; survey 4.1.1 was used.
suppressMessages(library(survey))
rows <- read.csv("simulated_weighted.csv")
design_of <- function(rows) {
  svydesign(~cluster, strata = ~interaction(site, stratum), weights = ~weight, data = rows, nest = TRUE)
}
design <- design_of(rows)
fit <- svyglm(pmp ~ inverter * I(irradiance - 1000), design)
average <- svymean(~pmp, design, deff = "replace")
rate <- svyciprop(~I(pmp < 197), design, method = "beta")
loss <- svyratio(~I(100 * (pmp_later - pmp) / 2), ~pmp, design)
options(survey.lonely.psu = "adjust")
lonely <- svymean(~pmp, design_of(subset(rows, !(site == "A" & cluster > 6))))
figures <- list(
  estimate = coef(fit), se = SE(fit), p = coef(summary(fit))[, 4],
  mean = c(coef(average), SE(average), deff(average)),
  rate = c(coef(rate), SE(rate), confint(rate)),
  quantile = coef(svyquantile(~pmp, design, c(0.1, 0.5, 0.9), qrule = "math")),
  degradation = c(coef(loss), SE(loss)),
  lonely = c(coef(lonely), SE(lonely))
)
table <- data.frame(figure = rep(names(figures), lengths(figures)), value = unlist(figures))
write.csv(table, "expected_by_survey.csv", row.names = FALSE, quote = FALSE)
