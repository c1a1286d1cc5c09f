"""From arguments and input streams to objects."""
