"""Tables as users save them. This package serves the others, and has no public names."""
