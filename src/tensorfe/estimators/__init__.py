"""The estimators. They know nothing of the paper's designs, data or numbers."""
