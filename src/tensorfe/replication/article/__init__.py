"""The report and the findings. Their sentences are in templates/."""
