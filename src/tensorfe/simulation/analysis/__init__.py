"""What is made of rounds: measures, summaries, tables and plots. An edit here reruns none."""
