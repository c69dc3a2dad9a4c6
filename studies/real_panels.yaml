# The evidence on real panels in docs/coverage.md, which names the files. From the repository's root:
#   TENSORFE_TEST_DATA=FOLDER ./run snakemake --cores 8 --directory studies --configfile studies/real_panels.yaml
paper: false
studies:
  placebo_beer: &placebo
    design: real_panels.py:placebo
    parameters: {dataset: beer}
    sizes: &beer [[11, 9, 104]]
    rounds: 2000
    estimators:
      Orthogonal: &orthogonal {function: orthogonal, rank: 2, checks: false}
      Additive: &additive {function: additive_fe, checks: false}
      Additive, HAC: {<<: *additive, cov_type: hac}
      Factor: {function: factor, rank: 2, checks: false}
  placebo_juice: {<<: *placebo, parameters: {dataset: juice block}, sizes: &juice [[11, 57, 58]]}
  placebo_whole_juice:
    <<: *placebo
    parameters: {dataset: juice}
    sizes: [[11, 83, 121]]
    rounds: 500
    estimators: {Orthogonal: *orthogonal, Additive: *additive}

  planted_beer: &planted
    design: real_panels.py:planted
    parameters: {dataset: beer, strength: [0.2, 1]}
    sizes: *beer
    rounds: 2000
    estimators:
      Orthogonal: *orthogonal
      Threshold: {<<: *orthogonal, regressor_rank: threshold}
      Linear kernel: {<<: *orthogonal, regressor_rank: 0}
  planted_juice: {<<: *planted, parameters: {dataset: juice block, strength: [0.2, 1]}, sizes: *juice}

  # Effects along weaker factors of the regressor, and residuals that keep their own factors.
  harder_beer: &harder
    <<: *planted
    parameters: &beer_parameters
      {dataset: beer, strength: [0.2, 1], first_factor: [1, 3], residuals: additive}
    rounds: 500
    estimators: {Orthogonal: *orthogonal}
  harder_juice: {<<: *harder, parameters: {<<: *beer_parameters, dataset: juice block}, sizes: *juice}
