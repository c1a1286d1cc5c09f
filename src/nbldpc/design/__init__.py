"""New codes: a graph with few short cycles, and labels that leave few low-weight codewords."""
