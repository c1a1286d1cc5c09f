"""Tables, words and progress."""
