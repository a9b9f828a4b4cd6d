"""The batched likelihood engine: arrays in, arrays out.

Every array of parameters or of samples has a leading *batch* axis, so that one fit, a bootstrap and
the points of a profile are the same code. Comments give shapes: p counts the coefficients, and q
all the parameters. Inside the engine the parameters are `theta`: the coefficients, then log sigma.
"""
