"""Monte Carlo: batches, their order, and the results file."""
