"""A cohort under its design: totals, shares, covariates, time, and the tests between its groups."""
