# Prints the values that test_against_lme4.py holds. Run it in this folder.
library(lme4)
options(digits = 9)
cells <- read.csv("simulated_unbalanced.csv")
tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
for (terms in c("1", "tilted + age + temperature")) {
  fit <- function(random, reml) {
    lmer(as.formula(paste("intensity ~", terms, "+", random)), cells, REML = reml, control = tight)
  }
  for (reml in c(TRUE, FALSE)) print(as.data.frame(VarCorr(fit("(1 | batch/module)", reml)))[c(2, 1, 3), "vcov"])
  print(deviance(fit("(1 | batch)", FALSE)) - deviance(fit("(1 | batch/module)", FALSE)))
  print(coef(summary(fit("(1 | batch/module)", TRUE)))[, 1:2])
}
