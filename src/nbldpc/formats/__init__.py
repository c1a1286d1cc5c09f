"""Matrix files and frame files."""
