# Your own panel. Run make_sales.py in this folder first, or name a file of your own.
paper: false
panels:
  sales:
    title: Made-up sales
    file: sales.csv
    y: units
    x: [price]
    index: [brand, shop, month]
    instruments: [cost] # optional
    log: [units, price, cost]
    estimation: {rank: 2, max_rank: 5}
