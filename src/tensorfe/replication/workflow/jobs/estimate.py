"""Jobs, under the names that the rules call."""

from tensorfe.replication.beer.stages.estimate import estimate_beer, estimate_own  # noqa: F401
