"""The likelihood engine: arrays in, arrays out. Each module opens with its formula.

A fit reads `cells` (exposure), `distributions`, `likelihood` and `newton`, and its confidence
intervals `targets` and `profile_likelihood`. A test of steps never needs `ramps`.

Every array of parameters or of samples has a leading *batch* axis, so that one fit, a bootstrap and
the points of a profile are the same code. Comments give shapes: p counts the coefficients, and q
all the parameters. Inside the engine the parameters are `theta`: the coefficients, then log sigma.

"Nelson" is W. Nelson (1990), Accelerated Testing: Statistical Models, Test Plans, and Data
Analyses. "Meeker and Escobar" is W. Q. Meeker and L. A. Escobar (1998), Statistical Methods for
Reliability Data.
"""
