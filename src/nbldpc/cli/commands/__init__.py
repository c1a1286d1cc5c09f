"""The commands. Their docstrings are the text of `--help`."""
