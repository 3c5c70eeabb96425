"""What could flatter a model in a dataset: copies, faults and shortcuts."""
