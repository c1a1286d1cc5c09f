"""What each decoder does with the marginals that the trellis gives an edge."""
