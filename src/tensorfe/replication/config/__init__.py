"""From a user's config to the settings of a run, and the plan of its chunks."""
