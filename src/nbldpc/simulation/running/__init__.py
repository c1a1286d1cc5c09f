"""What counting and estimating share: arguments, identities, workers and locks."""
