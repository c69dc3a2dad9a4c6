# The evidence in docs/departures.md. From the repository's root:
#   ./run snakemake --cores 8 --directory studies --configfile studies/readings.yaml
paper: false
studies:
  scaling_3d:
    design: readings.py:fixed_variant
    parameters: {b_scale: [none, like A, unit], errors: [unscaled, all lags]}
    sizes: [40]
    rounds: 200
    estimators:
      OLS: {function: pooled_ols}
      Factor1: {function: factor, rows: 0, rank: [1, 2], start: ols}
      Factor2: {function: factor, rows: 1, rank: [1, 2], start: ols}

  design_4d:
    design: readings.py:fixed_variant
    parameters: {b_scale: [like A, unit], errors: [all lags, three dimensions, single lags]}
    dimensions: 4
    sizes: [20]
    rounds: 300
    estimators:
      OLS: {function: pooled_ols}
      Factor1: {function: factor, rows: 0, rank: 1, start: ols}
      WW: {function: weighted_within, rank: 1, bandwidth: [0.141421, 1.414214], start: ols}
      WW(Iter.): {function: iterative_within, rank: 1, bandwidth: 1.414214, start: ols}

  iterative:
    design: fixed
    sizes: [40]
    rounds: 1000
    estimators:
      Passes: {function: iterative_within, rank: 1, bandwidth: 1, passes: [10, 1000], start: ols}
      Proxies:
        function: iterative_within
        rank: 1
        bandwidth: &all [0.1, 0.25, 0.5, 1]
        refresh: [true, false]
        start: ols
        min_share: 0
      # exp(−d²/h) at h = 0.1 is our kernel at the root of 0.05.
      Appendix B's kernel:
        {function: iterative_within, rank: 1, bandwidth: 0.223607, start: ols, min_share: 0}
      Refreshed twice: {function: "readings.py:iterative_refreshed_twice", bandwidth: *all}

  f3:
    design: growing
    sizes: [20, 40]
    rounds: 1000
    estimators:
      Robust: {function: factor, rows: [0, 2], rank: 2, start: ols, cov_type: robust}
      HAC: {function: factor, rows: [0, 2], rank: 2, start: ols, cov_type: hac}
      Driscoll-Kraay: {function: factor, rows: [0, 2], rank: 2, start: ols, partial_sample: all}
      Lags along rows:
        {function: "readings.py:factor_with_lags_along_rows", rows: 0, partial_sample: [1, all]}
      Global minimum: {function: factor, rows: [0, 2], rank: 2, cov_type: hac}

  bandwidth:
    design: growing
    sizes: [10, 20, 40, 60, 80]
    rounds: 300
    estimators:
      W:
        function: weighted_within
        rank: 2
        start: ols
        min_share: 0
        cov_type: hac
        bandwidth:
          - {scale: 1, power: -0.5} # the theory's rate
          - {scale: 1.06, power: -0.2} # Silverman's rule
          - 0.5
          - 1
          - {scale: 2, power: -0.2}
          - {scale: 2, power: -0.25}
          - {scale: 2.236068, power: -0.25} # the appendix's exp(-d²/h) with h = 10/√N
      Plain sandwich: &plain
        function: weighted_within
        rank: 2
        start: ols
        min_share: 0
        cov_type: hac
        bandwidth: {scale: 2.236068, power: -0.25}
        debiased: false
      W (Iter): {<<: *plain, function: iterative_within, debiased: [true, false]}
