"""All that knows of the paper's numbers, its data, or Snakemake."""
