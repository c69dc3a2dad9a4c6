"""Monte Carlo: designs, seeded rounds, their storage and their summaries."""

