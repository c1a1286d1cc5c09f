"""Error rates too low to count: splitting and importance sampling."""
