# The defaults. Override them with --configfile FILE or --config KEY=VALUE; mappings are merged.
# docs/configuration.md describes every key. A list of values for an option makes a grid.

scale: paper # paper, quick, smoke or audit: see `scales` at the end
offline: false
paper: true # false runs only your own studies and panels
seed: 220911691 # the paper's arXiv number
audit_seed: 0 # picks the rounds that scale=audit reruns
engine: library # or paper: scale=audit then estimates them with src/tensorfe/paper.py alone
max_rounds: null
chunk_seconds: 30

studies:
  growing:
    title: Growing design, ρ = 1
    design: growing
    parameters: {rho: 1}
    sizes: &sizes [10, 20, 30, 40, 50, 60, 70, 80]
    rounds: 10000
    # The replication starts factor fits from OLS. It also keeps estimates that rest on almost no
    # variation, which the library would refuse; they are counted as warned.
    estimators: &growing_estimators
      W: &smoother
        function: weighted_within
        rank: [2, 3]
        bandwidth: {scale: 2.236068, power: -0.25} # not stated: see docs/departures.md
        start: ols
        min_share: 0
        # The paper's errors. Its designs are known, so their assumptions need no checks.
        <<: &paper {cov_type: hac, checks: false}
      W (Iter): {<<: *smoother, function: iterative_within}
      F1: {function: factor, rows: 0, rank: [2, 3], start: ols, <<: *paper}
      F2: {function: factor, rows: 1, rank: [2, 3], start: ols, <<: *paper}
      F3: {function: factor, rows: 2, rank: [2, 3], start: ols, <<: *paper}

  growing_third:
    title: Growing design, ρ = 1/3
    design: growing
    parameters: {rho: 0.3333333333333333}
    sizes: *sizes
    rounds: 1000
    estimators: *growing_estimators

  # Ours: our own estimator, on the draws of those two studies.
  growing_orthogonal:
    title: Growing design, with our orthogonal estimator
    design: growing
    parameters: {rho: [1, 0.3333333333333333]}
    sizes: *sizes
    rounds: 1000
    estimators:
      Orthogonal: {function: orthogonal, rank: 2, checks: false}

  # The paper defines its factor estimator as the argmin, so this repeats both designs there.
  growing_global:
    title: Growing design, with factor fits at the global minimum
    design: growing
    parameters: {rho: [1, 0.3333333333333333]}
    sizes: *sizes
    rounds: 1000
    estimators:
      W: {<<: *smoother, rank: 2, start: global}
      W (Iter): {<<: *smoother, rank: 2, start: global, function: iterative_within}
      F1: {function: factor, rows: 0, rank: 2, start: global, <<: *paper}
      F2: {function: factor, rows: 1, rank: 2, start: global, <<: *paper}
      F3: {function: factor, rows: 2, rank: 2, start: global, <<: *paper}
      # The paper's orthogonal estimator, with a linear kernel.
      Linear kernel: &linear {function: orthogonal, rank: 2, regressor_rank: 0, <<: *paper}

  # The other readings of the bandwidth, the kernel, the variance and the split, for choices.csv.
  # The bandwidths have the rate of the paper's theory. Their constants are ours, and give the two
  # kernels about the same spread. The draws are those of `growing` and `growing_third`.
  theory:
    title: Growing design, with the bandwidths, kernels and split of the paper's theory
    design: growing
    parameters: {rho: [1, 0.3333333333333333]}
    sizes: [20, 40, 60, 80]
    rounds: 400
    estimators:
      F1: {function: factor, rows: 0, rank: 2, start: ols, <<: *paper}
      W, theory's h: &narrow {<<: *smoother, bandwidth: {scale: 3, power: -0.5}}
      W (Iter), theory's h: {<<: *narrow, function: iterative_within}
      W, triangular: &compact
        {<<: *smoother, kernel: triangular, bandwidth: {scale: 8, power: -0.5}}
      W (Iter), triangular: {<<: *compact, function: iterative_within}
      W, preliminary: {<<: *smoother, residual: preliminary}
      W (Iter), preliminary: {<<: *smoother, residual: preliminary, function: iterative_within}
      # Theorem 3's estimator. The last has the theorem's kernel, bandwidth and split together.
      Linear kernel, preliminary: {<<: *linear, residual: preliminary}
      Gaussian kernel: {<<: *narrow, rank: 2, start: global}
      Triangular kernel: {<<: *compact, rank: 2, start: global}
      Linear kernel, split: {<<: *linear, split: true, gap: &one_period [[0, 0, 1]]}
      Triangular kernel, split: {<<: *compact, rank: 2, start: global, split: true, gap: *one_period}

  # Ours: the estimators that the paper could have been compared with, on the same draws.
  rivals:
    title: Growing design, ρ = 1, with the paper's rivals
    design: growing
    parameters: {rho: 1}
    sizes: [20, 40, 60, 80]
    rounds: 1000
    estimators:
      F1: &by_first {function: factor, rows: 0, rank: 2, start: global, <<: *paper}
      F1, corrected: {<<: *by_first, bias_correction: true}
      F3: {<<: *by_first, rows: 2}
      F3, corrected: {<<: *by_first, rows: 2, bias_correction: true}
      CCE: {function: cce, <<: *paper}
      Groups: {function: group_fe, groups: 4, rank: 2, <<: *paper}
      W: {<<: *smoother, rank: 2, start: global}
      W (Iter): {<<: *smoother, rank: 2, start: global, function: iterative_within}
      Linear kernel: *linear
      Linear kernel, split: {<<: *linear, split: true}
      Infeasible: {function: infeasible, <<: *paper}
      Orthogonal: {function: orthogonal, rank: 2, checks: false}

  # Ours: does the conclusion depend on the bandwidth that we had to guess? The draws are those of
  # `growing` and `growing_third`.
  bandwidths:
    title: Growing design, over a range of bandwidths
    design: growing
    parameters: {rho: [1, 0.3333333333333333]}
    sizes: [20, 40, 80]
    rounds: 400
    estimators:
      W: &swept {<<: *smoother, rank: 2, bandwidth: [0.25, 0.35, 0.5, 0.75, 1, 1.5]}
      W (Iter): {<<: *swept, function: iterative_within}

  # Ours: what happens as the effects in Y grow weak, while those in X stay?
  weak_factor:
    title: One factor, strong in X and weak in Y
    design: weak_factor
    parameters: {strength: [0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1]}
    sizes: [20, 40]
    rounds: 500
    estimators:
      F1: {<<: *by_first, rank: 1}
      W (Iter): {<<: *smoother, rank: 1, start: global, function: iterative_within}
      Linear kernel: {<<: *linear, rank: 1}
      CCE: {function: cce, <<: *paper}
      Orthogonal: {function: orthogonal, rank: 1, checks: false}

  fixed_3d:
    title: Fixed design, 3-D, reconciled
    design: fixed
    parameters: {reading: reconciled}
    sizes: [40]
    rounds: 10000
    estimators:
      OLS: {function: pooled_ols, <<: *paper}
      Fixed-effects: {function: additive_fe, <<: *paper}
      WW: &ww
        function: weighted_within
        rank: 1
        bandwidth: [0.1, 0.25, 0.5, 1]
        start: ols
        min_share: 0
        <<: *paper
      WW(Iter.): {<<: *ww, function: iterative_within}
      Factor1: {function: factor, rows: 0, rank: 1, start: ols, <<: *paper}
      Factor2: {function: factor, rows: 1, rank: 1, start: ols, <<: *paper}
      Factor3: {function: factor, rows: 2, rank: 1, start: ols, <<: *paper}

  fixed_4d:
    title: Fixed design, 4-D, reconciled
    design: fixed
    parameters: {reading: reconciled}
    dimensions: 4
    sizes: [20]
    rounds: 1000
    estimators:
      OLS: {function: pooled_ols, <<: *paper}
      Fixed-effects: {function: additive_fe, <<: *paper}
      WW: &ww_4d {<<: *ww, bandwidth: [0.141421, 0.353553, 0.707107, 1.414214]} # times √2
      WW(Iter.): {<<: *ww_4d, function: iterative_within}
      Factor1: {function: factor, rows: 0, rank: 1, start: ols, <<: *paper}
      Factor2: {function: factor, rows: 1, rank: 1, start: ols, <<: *paper}
      Factor3: {function: factor, rows: 2, rank: 1, start: ols, <<: *paper}
      Factor4: {function: factor, rows: 3, rank: 1, start: ols, <<: *paper}

  fixed_3d_as_printed:
    title: Fixed design, 3-D, as printed
    design: fixed
    parameters: {reading: as_printed}
    sizes: [40]
    rounds: 1000
    estimators:
      OLS: {function: pooled_ols, <<: *paper}
      Fixed-effects: {function: additive_fe, <<: *paper}
      WW: {<<: *ww, rank: 2}
      WW(Iter.): {<<: *ww, rank: 2, function: iterative_within}
      Factor1: {function: factor, rows: 0, rank: 2, start: ols, <<: *paper}
      Factor2: {function: factor, rows: 1, rank: 2, start: ols, <<: *paper}
      Factor3: {function: factor, rows: 2, rank: 2, start: ols, <<: *paper}

  fixed_4d_as_printed:
    title: Fixed design, 4-D, as printed
    design: fixed
    parameters: {reading: as_printed}
    dimensions: 4
    sizes: [20]
    rounds: 1000
    estimators:
      OLS: {function: pooled_ols, <<: *paper}
      Fixed-effects: {function: additive_fe, <<: *paper}
      WW: {<<: *ww_4d, rank: 2}
      WW(Iter.): {<<: *ww_4d, rank: 2, function: iterative_within}
      Factor1: {function: factor, rows: 0, rank: 2, start: ols, <<: *paper}
      Factor2: {function: factor, rows: 1, rank: 2, start: ols, <<: *paper}
      Factor3: {function: factor, rows: 2, rank: 2, start: ols, <<: *paper}
      Factor4: {function: factor, rows: 3, rank: 2, start: ols, <<: *paper}

panels: {}

# For Table 1 and Figure 1 of every dataset.
estimation:
  rank: 5
  max_rank: 10
  kernel: gaussian
  bandwidths: [0.25, 0.3, 0.4, 0.5, 0.6, 0.75, 1, 1.25, 1.5, 2]
  start: global
  within: true # false leaves the additive effects in for the factor fits and the proxies
  lags: null
  partial_sample: null
  placebo_rounds: 200
  placebo_budget: 50 # millions of cells: a large panel gets fewer rounds

beer:
  source: auto # the Kilts Center's file, or else the public copy; or only kilts, or only copy
  urls:
    sales:
      - https://www.chicagobooth.edu/-/media/enterprise/centers/kilts/datasets/dominicks-dataset/movement_csv-files/wber.zip
      - https://www.chicagobooth.edu/research/kilts/research-data/-/media/enterprise/centers/kilts/datasets/dominicks-dataset/movement_csv-files/wber.zip
    copy:
      - https://raw.githubusercontent.com/TaddyLab/BDS/1191b354a7b6e5dafd16de863eeb84267d693b9e/examples/dominicks-beer.rda
    products:
      - https://www.chicagobooth.edu/-/media/enterprise/centers/kilts/datasets/dominicks-dataset/upc_csv-files/upcber.csv
      - https://www.chicagobooth.edu/research/kilts/research-data/-/media/enterprise/centers/kilts/datasets/dominicks-dataset/upc_csv-files/upcber.csv
    barley:
      - https://raw.githubusercontent.com/sebapi747/gold/f01dd60aabe864d9b87c016d6f08a4435057ebf8/CMO-Historical-Data-Monthly.csv#sha256=3150b12530c9dddfcdc5d7de4908489f3ec8320ace306baf0d7ad94cebb84a53
      - https://fred.stlouisfed.org/graph/fredgraph.csv?id=PBARLUSDM
    barley_bls:
      - https://fred.stlouisfed.org/graph/fredgraph.csv?id=WPU01220101
  timeout: 30
  attempts: 3
  from_kilts: false
  # The headline rule. The paper does not state its own. docs/beer.md describes every choice.
  sample: &sample
    first_week: 91
    last_week: 317
    products: 45
    stores: 48
    weeks_with_sales: 1
    product: upc
    quantity: packs
    price: revenue_over_quantity
    divide_by_qty: true
    drop_bad_rows: true
    pairing: recorded
    period: fortnight
    zeros: missing
    pick: fullest
  # Other rules that an author could have followed, each as its changes to `sample`.
  readings:
    # These four keep the headline's products and stores, and change only how weeks are added up.
    plain mean price: &paired
      {pick: headline, period: fortnight, weeks_with_sales: 1, price: mean_of_weeks_sold}
    both weeks: {<<: *paired, weeks_with_sales: 2, price: revenue_over_quantity}
    both weeks, plain mean: {<<: *paired, weeks_with_sales: 2}
    weekly: {pick: headline, period: week}
    by name: {product: name}
    by ounce: {quantity: ounces}
    by name and ounce: {product: name, quantity: ounces}
    ounces at pack prices: {quantity: ounces, price: revenue_over_packs}
    complete block: &complete {product: upc, quantity: packs, zeros: drop, pick: revenue}
    mean price: {<<: *complete, price: mean_of_weeks_sold}
    zeros in price: {<<: *complete, price: mean_with_zeros}
    bundle price: {<<: *complete, divide_by_qty: false}
    bad rows kept: {<<: *complete, drop_bad_rows: false}
    calendar weeks: {<<: *complete, pairing: calendar}
    most complete: {<<: *complete, pick: completeness}
    zeros kept: {<<: *complete, zeros: keep}
    zeros kept, most complete: {<<: *complete, zeros: keep, pick: completeness}
    zeros in price, most complete: {<<: *complete, price: mean_with_zeros, pick: completeness}
    all zeros, most complete:
      {<<: *complete, price: mean_with_zeros, zeros: keep, pick: completeness}
    no cleaning:
      <<: *complete
      price: mean_with_zeros
      zeros: keep
      divide_by_qty: false
      drop_bad_rows: false
      pairing: calendar
  whole_sample: {min_share: 0.25}
  # Our planted test: real prices and simulated sales, cleaned by the headline rule and by each
  # reading that has `pick: headline`.
  planted:
    elasticities: [0, -1, -2, -3]
    draws: 5
    weighted_draws: 5 # how many of the draws also get the slower weighted-within estimator
    noise: null # the variance of the multiplier on mean sales; null estimates it from the real sales
  estimation: {start: ols, placebo_budget: 120}

synthetic:
  file: {elasticity: -3, block: [45, 48], universe: [60, 56], last_week: 317}
  sample: {<<: [*complete, *sample]} # which finds the planted block

# Each scale is laid over the defaults above, and your own config over that.
scales:
  paper: {}
  audit: {}
  quick:
    max_rounds: 100
    estimation: {placebo_rounds: 20}
    beer:
      planted: {draws: 2, weighted_draws: 1}
  smoke:
    max_rounds: 4
    estimation: {placebo_rounds: 4}
    studies:
      growing: {sizes: [10, 14]}
      growing_third: {sizes: [10, 14]}
      growing_orthogonal: {sizes: [10, 14]}
      growing_global: {sizes: [10, 14]}
      theory: {sizes: [14], parameters: {rho: 1}}
      rivals: {sizes: [12, 14]}
      bandwidths: {sizes: [10], parameters: {rho: 1}}
      weak_factor: {sizes: [10], parameters: {strength: [0, 0.1, 1]}}
      fixed_3d: {sizes: [12]}
      fixed_4d: {sizes: [8]}
      fixed_3d_as_printed: {sizes: [12]}
      fixed_4d_as_printed: {sizes: [8]}
    beer:
      estimation: {max_rank: 6, bandwidths: [0.5, 1, 2]}
      planted: {elasticities: [0, -2], draws: 2, weighted_draws: 1}
    synthetic:
      file: {block: [12, 10], universe: [16, 12], last_week: 138}
      sample: {products: 12, stores: 10}
