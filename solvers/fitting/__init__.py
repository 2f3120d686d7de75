"""From broken specimens to Weibull parameters, with their uncertainty."""
