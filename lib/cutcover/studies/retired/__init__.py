"""Released studies that no chapter runs any more. `former_names` serves them from where they were."""
