"""Text as people save it, turned into numbers."""
