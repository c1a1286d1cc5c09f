"""What is proved, found or computed about a code."""
