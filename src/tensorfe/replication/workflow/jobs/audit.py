"""Jobs, under the names that the rules call."""

from tensorfe.replication.audit.run import audit, blocks  # noqa: F401
