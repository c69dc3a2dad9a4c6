# An estimator of your own beside the built-in ones, on the same draws.
paper: false
studies:
  cce:
    title: Common correlated effects
    design: growing
    sizes: [20, 30, 40]
    rounds: 200
    estimators:
      CCE: {function: "cce.py:common_correlated_effects"}
      Factor: {function: factor, rows: 2, rank: 2}
      Orthogonal: {function: orthogonal, rank: 2}
