"""What makes rounds: tasks, their seeds, and the processes that run them."""
