"""What each decoder does with the extrinsic messages that the check node gives an edge."""
