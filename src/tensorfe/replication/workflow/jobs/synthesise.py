"""Jobs, under the names that the rules call."""

from tensorfe.replication.beer.stages.synthesise import synthesise  # noqa: F401
