"""One module for each geometry kind."""
