"""Tables, figures, verdicts and the report. These read result files, and estimate nothing."""
