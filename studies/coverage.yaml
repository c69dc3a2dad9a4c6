# The evidence in docs/coverage.md. From the repository's root:
#   ./run snakemake --cores 8 --directory studies --configfile studies/coverage.yaml
paper: false
studies:
  equal_sizes: &base
    design: growing
    parameters: {rho: [1, 0.3333333333333333]}
    sizes: [20, 30, 40, 50, 60, 70, 80]
    rounds: 2000
    estimators:
      Orthogonal: {function: orthogonal, rank: 2}

  unequal_sizes: {<<: *base, sizes: [[15, 30, 60], [80, 20, 20]]}
  skewed_loadings:
    {<<: *base, sizes: [20, 40], parameters: {rho: [1, 0.3333333333333333], loadings: skewed}}
  heavy_tails:
    {<<: *base, sizes: [20, 40], parameters: {rho: [1, 0.3333333333333333], errors: heavy}}
  two_regressors:
    {<<: *base, sizes: [20, 40], parameters: {rho: [1, 0.3333333333333333], regressors: 2}}

  other_settings:
    <<: *base
    parameters: {rho: 0.3333333333333333}
    sizes: [30]
    rounds: 1000
    estimators:
      Rank 3: {function: orthogonal, rank: 3}
      Split: {function: orthogonal, rank: 2, split: true, gap: 1}

  hac:
    design: growing
    parameters: {eta_correlation: [none, time, all]}
    sizes: [40]
    rounds: 2000
    estimators:
      Robust: {function: orthogonal, rank: 2, cov_type: robust}
      HAC: {function: orthogonal, rank: 2}
      HAC, all units: {function: orthogonal, rank: 2, partial_sample: all}
