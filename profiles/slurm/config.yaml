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
  estimate_own: {mem_mb: 4000, runtime: 60}
