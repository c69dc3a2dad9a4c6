# When the effects are non-linear in one loading, do kernels beat the linear projection?
paper: false
studies:
  nonlinear:
    title: Non-linear fixed effects
    design: nonlinear.py:saturating
    parameters: {curvature: [0.1, 3]}
    sizes: [20, 40]
    rounds: 200
    estimators:
      Linear kernel: {function: weighted_within, rank: 1, kernel: linear, start: global}
      Gaussian kernel: {function: weighted_within, rank: 1, bandwidth: 0.25, start: global}
      Iterative: {function: iterative_within, rank: 1, bandwidth: 0.5, start: global}
      Orthogonal: {function: orthogonal, rank: 1}
