"""Rechecking a plan. Imports the model alone, so that a solver's bug cannot vouch for itself."""
