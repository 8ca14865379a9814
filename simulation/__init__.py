"""Monte Carlo simulation of the model. Programs should import `selmaint`, not this."""
