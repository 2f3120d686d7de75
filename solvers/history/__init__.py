"""Materials that yield or change with temperature, followed from joining to load."""
