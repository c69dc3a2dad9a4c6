# For Snakemake's SLURM executor: see docs/running.md.
executor: slurm
jobs: 100
latency-wait: 60
retries: 1

default-resources:
  mem_mb: 1000
  runtime: 10 # minutes

set-resources:
  simulate: {mem_mb: 1000, runtime: 30}
  summarise: {mem_mb: 1000, runtime: 10}
  synthesise: {mem_mb: 1500, runtime: 10}
  clean: {mem_mb: 2000, runtime: 15}
  estimate: {mem_mb: 1500, runtime: 20}
  estimate_own: {mem_mb: 4000, runtime: 60}
  table1: &exhibit {mem_mb: 500, runtime: 5}
  table2: *exhibit
  table3: *exhibit
  study_table: *exhibit
  figure1: *exhibit
  figure2: *exhibit
  study_figure: *exhibit
  verify: *exhibit
