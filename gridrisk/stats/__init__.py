"""Marginals, copulas, dependence and goodness of fit."""
