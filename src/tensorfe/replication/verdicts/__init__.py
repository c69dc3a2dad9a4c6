"""The paper's numbers and claims, judged against our results."""
