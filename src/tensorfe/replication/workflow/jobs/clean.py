"""Jobs, under the names that the rules call."""

from tensorfe.replication.beer.stages.clean import clean  # noqa: F401
