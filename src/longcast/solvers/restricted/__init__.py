"""Plans under a restriction: at most so many trees, whole rounds, or both."""

from longcast.solvers.restricted.methods import solve_restricted

__all__ = ["solve_restricted"]
