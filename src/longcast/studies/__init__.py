"""Studies: grids of networks and settings, run on Dask and resumed where they stopped."""
