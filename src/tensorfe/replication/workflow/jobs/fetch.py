"""Jobs, under the names that the rules call."""

from tensorfe.replication.beer.stages.fetch import fetch  # noqa: F401
