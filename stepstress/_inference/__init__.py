"""Statistical inference: the fit, confidence intervals, model checks and simulation studies.

`estimate` finds a `Maximum`, and wraps it in a `Fit`. The Fit checks its input, and hands that
Maximum to `intervals` and `acceleration`. `labelled` has what all kinds of result have in common.
"""
