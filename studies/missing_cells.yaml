# The smoothing kernels on panels with missing cells: see docs/coverage.md. From the root:
#   ./run snakemake --cores 8 --directory studies --configfile studies/missing_cells.yaml
paper: false
studies:
  complete: &base
    design: growing
    parameters: {rho: 1}
    sizes: [40]
    rounds: 1000
    estimators:
      W: &plain {function: weighted_within, rank: 2, bandwidth: 0.5, start: global, checks: false}
      W, HAC: {<<: *plain, cov_type: hac}
      W (Iter): &iterative {<<: *plain, function: iterative_within, bandwidth: 1.2}
      W (Iter), HAC: {<<: *iterative, cov_type: hac}
  random: {<<: *base, holes: {pattern: random, share: [0.05, 0.2]}}
  late_entry: {<<: *base, holes: {pattern: late_entry, share: 0.1}}
