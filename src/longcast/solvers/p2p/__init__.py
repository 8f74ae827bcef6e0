"""The point-to-point optimum."""
