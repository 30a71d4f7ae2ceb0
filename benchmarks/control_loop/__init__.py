"""The steps of a model predictive controller, timed beside other solvers."""
