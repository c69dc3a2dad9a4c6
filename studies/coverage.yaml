# The simulated evidence in docs/coverage.md. From the repository's root:
#   ./run snakemake --cores 8 --directory studies --configfile studies/coverage.yaml
paper: false
studies:
  equal_sizes: &base
    design: growing
    parameters: &both {rho: [1, 0.3333333333333333]}
    sizes: &sizes [10, 20, 30, 40, 50, 60, 70, 80]
    rounds: 2000
    estimators:
      Orthogonal: &orthogonal {function: orthogonal, rank: 2}
      Threshold: {<<: *orthogonal, regressor_rank: threshold, cov_type: robust, checks: false}

  unequal_sizes: {<<: *base, sizes: [[15, 30, 60], [80, 20, 20]]}
  skewed_loadings: {<<: *base, sizes: [20, 40], parameters: {<<: *both, loadings: skewed}}
  heavy_tails: {<<: *base, sizes: [20, 40], parameters: {<<: *both, errors: heavy}}
  two_regressors: {<<: *base, sizes: [20, 40], parameters: {<<: *both, regressors: 2}}
  table3: {<<: *base, design: fixed, parameters: {}, sizes: [40]}

  infeasible: &infeasible
    design: known_effects.py:net_of_effects
    parameters: {design: growing}
    sizes: *sizes
    rounds: 2000
    estimators:
      Infeasible: {function: pooled_ols, cov_type: robust, checks: false}
  infeasible_table3: {<<: *infeasible, parameters: {design: fixed}, sizes: [40]}

  other_settings:
    <<: *base
    parameters: {rho: 0.3333333333333333}
    sizes: [30]
    rounds: 1000
    estimators:
      Rank 1: {<<: *orthogonal, rank: 1}
      Rank 3: {<<: *orthogonal, rank: 3}
      Split: {<<: *orthogonal, split: true, gap: 1}

  moving_averages: &dependent
    <<: *base
    parameters: {eta_correlation: [time, all]}
    sizes: [40]
    estimators:
      Multiway: *orthogonal
      HAC: {<<: *orthogonal, cov_type: hac, checks: false}
  zones_and_ar: {<<: *dependent, parameters: {dependence: [zones, autoregressive]}}

  holes_growing: &holes
    design: growing
    parameters: {rho: 0.3333333333333333}
    sizes: [30]
    holes: {pattern: [random, entry_exit, low_x, diagonal], share: 0.3}
    rounds: 1000
    estimators: {Orthogonal: *orthogonal}
  holes_table3: {<<: *holes, design: fixed, parameters: {}, sizes: [40]}
  holes_further: {<<: *holes, parameters: {rho: 1}, holes: {pattern: low_x, share: [0.1, 0.2]}}
