"""From data to answers: the fit, its limits, its checks, and simulation studies."""
