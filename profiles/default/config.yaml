# Snakemake applies this profile to every run.
rerun-incomplete: true # after a kill, go on without asking
scheduler: greedy # the default solver would take longer than the small jobs do
