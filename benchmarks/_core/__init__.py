"""What a dataset, a method and a source are; specs, seeds and errors; the registry."""
