# For Snakemake's SLURM executor: see docs/running.md.
executor: slurm
jobs: 100
latency-wait: 60
retries: 1

default-resources:
  processors: 1 # so that `--resources processors=N` limits the jobs
  mem_mb: 2000
  runtime: 30 # minutes

set-resources:
  simulate: {mem_mb: 1000}
  read_sales: {mem_mb: 4000}
  read_panel: {mem_mb: 4000}
  estimate: {mem_mb: 4000, runtime: 60}
  estimate_readings: {runtime: 60}
  run_placebo: {mem_mb: 4000}
