"""Monte Carlo error rates: batches, workers, the results file and plots."""
