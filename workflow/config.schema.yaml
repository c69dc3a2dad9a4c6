$schema: https://json-schema.org/draft/2020-12/schema
description: >
  The config, after it is merged over workflow/config.yaml. This is the one description of its keys.
  tensorfe.replication.config.validation applies it, and adds five entries to $defs from the
  library's own lists of choices: kernel, start, kernel_start, residual, cov_type and pattern.
type: object
additionalProperties: false
properties:
  scale: {enum: [paper, quick, smoke, audit]}
  offline: {type: boolean}
  paper: {type: boolean}
  seed: {type: integer, minimum: 0}
  audit_seed: {type: integer, minimum: 0}
  engine: {enum: [library, paper]}
  max_rounds: {type: [integer, "null"], minimum: 2}
  chunk_seconds: {$ref: "#/$defs/positive"}
  studies: {type: object, additionalProperties: {$ref: "#/$defs/study"}}
  panels: {type: object, additionalProperties: {$ref: "#/$defs/panel"}}
  estimation: {$ref: "#/$defs/estimation"}
  beer:
    type: object
    additionalProperties: false
    properties:
      source: {enum: [auto, kilts, copy]}
      urls:
        type: object
        additionalProperties: false
        properties:
          sales: {$ref: "#/$defs/urls"}
          copy: {$ref: "#/$defs/urls"}
          products: {$ref: "#/$defs/urls"}
          barley: {$ref: "#/$defs/urls"}
          barley_bls: {$ref: "#/$defs/urls"}
      timeout: {$ref: "#/$defs/positive"}
      attempts: {type: integer, minimum: 1, maximum: 10}
      from_kilts: {type: boolean}
      sample: {$ref: "#/$defs/sample"}
      readings:
        type: object
        propertyNames: # these name `sample` itself, and its fits with the other `estimation.within`
          not: {enum: [headline, additive effects removed, additive effects left in]}
        additionalProperties: {if: {type: "null"}, else: {$ref: "#/$defs/sample"}}
      whole_sample:
        type: object
        additionalProperties: false
        properties:
          min_share: {type: number, exclusiveMinimum: 0, maximum: 1}
      planted:
        type: object
        additionalProperties: false
        properties:
          elasticities:
            type: array
            minItems: 1
            uniqueItems: true
            items: {type: number, minimum: -10, maximum: 10}
          draws: {type: integer, minimum: 1, maximum: 1000}
          weighted_draws: {type: integer, minimum: 0}
          noise: {type: [number, "null"], minimum: 0, maximum: 10}
      estimation: {$ref: "#/$defs/estimation"}
  synthetic:
    type: object
    additionalProperties: false
    properties:
      file:
        type: object
        additionalProperties: false
        properties:
          elasticity: {type: number, minimum: -10, maximum: 10}
          block: {$ref: "#/$defs/pair"}
          universe: {$ref: "#/$defs/pair"}
          last_week: {type: integer, minimum: 100, maximum: 399}
      sample: {$ref: "#/$defs/sample"}
  scales: {type: object}

$defs:
  positive: {type: number, exclusiveMinimum: 0}
  size: {type: integer, minimum: 3}
  pair: {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/$defs/size"}}
  urls: {type: array, items: {type: string, pattern: "^https?://"}}
  names: {type: [string, array], minItems: 1, uniqueItems: true, items: {type: string}}

  # One value or a list of them (a grid), each of which may list one for each dimension.
  counts: {type: [integer, array, "null"], minimum: 0, minItems: 1, items: {$ref: "#/$defs/counts"}}
  regressor_rank:
    type: [integer, string, array, "null"]
    minimum: 0
    minItems: 1
    pattern: "^threshold$"
    items: {$ref: "#/$defs/regressor_rank"}
  switches: {type: [boolean, array], minItems: 1, items: {type: boolean}}
  bandwidths:
    type: [number, array, object]
    exclusiveMinimum: 0
    minItems: 1
    items: {$ref: "#/$defs/bandwidths"}
    required: [scale, power]
    additionalProperties: false
    properties:
      scale: {$ref: "#/$defs/positive"}
      power: {type: number}
  share: {type: [number, array], minimum: 0, maximum: 0.9, items: {$ref: "#/$defs/share"}}
  partial_sample:
    type: [integer, string, array, "null"]
    minimum: 1
    pattern: "^all$"
    items: {$ref: "#/$defs/partial_sample"}

  study:
    type: object
    additionalProperties: false
    required: [design, sizes, rounds, estimators]
    properties:
      title: {type: string}
      design: {type: string}
      parameters: {type: object, additionalProperties: {minItems: 1}}
      holes:
        type: [object, "null"]
        additionalProperties: false
        required: [pattern]
        properties:
          pattern:
            anyOf:
              - {$ref: "#/$defs/pattern"}
              - {type: array, minItems: 1, items: {$ref: "#/$defs/pattern"}}
          share: {$ref: "#/$defs/share"}
      common_draws: {type: boolean}
      dimensions: {type: integer, minimum: 2}
      sizes:
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: [integer, array], minimum: 3, minItems: 2, items: {$ref: "#/$defs/size"}}
      rounds: {type: integer, minimum: 2}
      estimators:
        type: object
        additionalProperties:
          type: [object, "null"]
          required: [function]
          additionalProperties: {minItems: 1}
          properties:
            function: {type: string}
          # Your own estimator's options mean what you like, so only built-in ones are checked.
          if: {properties: {function: {pattern: "^[^:]*$"}}}
          then: {$ref: "#/$defs/options"}

  options:
    properties:
      rank: {$ref: "#/$defs/counts"}
      regressor_rank: {$ref: "#/$defs/regressor_rank"}
      lags: {anyOf: [{$ref: "#/$defs/counts"}, {type: "null"}]}
      gap: {$ref: "#/$defs/counts"}
      passes: {type: [integer, array], minimum: 1, items: {type: integer, minimum: 1}}
      bandwidth: {$ref: "#/$defs/bandwidths"}
      within: {$ref: "#/$defs/switches"}
      refresh: {$ref: "#/$defs/switches"}
      split: {$ref: "#/$defs/switches"}
      iv: {$ref: "#/$defs/switches"}
      checks: {$ref: "#/$defs/switches"}
      debiased: {$ref: "#/$defs/switches"}
      min_share: {type: [number, array], minimum: 0, exclusiveMaximum: 1}
      partial_sample: {$ref: "#/$defs/partial_sample"}
      kernel: {anyOf: [{$ref: "#/$defs/kernel"}, {type: array, items: {$ref: "#/$defs/kernel"}}]}
      start:
        anyOf: [{$ref: "#/$defs/kernel_start"}, {type: array, items: {$ref: "#/$defs/kernel_start"}}]
      residual:
        anyOf: [{$ref: "#/$defs/residual"}, {type: array, items: {$ref: "#/$defs/residual"}}]
      cov_type:
        anyOf: [{$ref: "#/$defs/cov_type"}, {type: array, items: {$ref: "#/$defs/cov_type"}}]

  panel:
    type: object
    additionalProperties: false
    required: [file, y, x, index]
    properties:
      title: {type: string}
      source: {type: string}
      file: {type: string}
      y: {type: string}
      x: {$ref: "#/$defs/names"}
      index: {type: array, minItems: 2, uniqueItems: true, items: {type: string}}
      instruments: {$ref: "#/$defs/names"}
      log: {$ref: "#/$defs/names"}
      weights: {type: string}
      missing: {enum: [drop, raise]}
      complete_block: {type: boolean}
      estimation: {$ref: "#/$defs/estimation"}
      read:
        type: object
        additionalProperties: false
        properties:
          encoding: {type: string}
          separator: {type: string, minLength: 1, maxLength: 1}
          decimal: {enum: [".", ","]}
          dayfirst: {type: boolean}
          sheet: {type: string}
          text: {type: array, items: {type: string}}

  estimation:
    type: object
    additionalProperties: false
    properties:
      rank: {type: integer, minimum: 1}
      max_rank: {type: integer, minimum: 1}
      kernel: {$ref: "#/$defs/kernel"}
      bandwidths: {type: array, minItems: 1, items: {$ref: "#/$defs/positive"}}
      start: {$ref: "#/$defs/start"}
      within: {type: boolean}
      placebo_rounds: {type: integer, minimum: 0}
      placebo_budget: {$ref: "#/$defs/positive"}
      lags: {type: [integer, "null"], minimum: 0}
      partial_sample: {$ref: "#/$defs/partial_sample"}

  sample:
    type: object
    additionalProperties: false
    properties:
      first_week: {type: integer, minimum: 1}
      last_week: {type: integer, minimum: 1}
      products: {type: [integer, "null"], minimum: 2}
      stores: {type: [integer, "null"], minimum: 2}
      weeks_with_sales: {enum: [1, 2]}
      price: {enum: [revenue_over_quantity, mean_of_weeks_sold, mean_with_zeros, revenue_over_packs]}
      product: {enum: [upc, name]}
      quantity: {enum: [packs, ounces]}
      zeros: {enum: [missing, drop, keep]}
      divide_by_qty: {type: boolean}
      drop_bad_rows: {type: boolean}
      pairing: {enum: [recorded, calendar]}
      period: {enum: [fortnight, week]}
      pick: {enum: [fullest, revenue, completeness, headline]}
