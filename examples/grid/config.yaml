# Another grid for the paper's growing design. Every list of values is crossed with the others.
paper: false
studies:
  kernels:
    title: Kernels in unequal panels
    design: growing
    parameters: {rho: [1, 2]}
    sizes: [[15, 20, 40], [30, 40, 60]]
    rounds: 200
    estimators:
      WW:
        {function: weighted_within, rank: 2, kernel: [gaussian, epanechnikov], bandwidth: [0.75, 1.5]}
      Orthogonal: {function: orthogonal, rank: [2, 3]}
