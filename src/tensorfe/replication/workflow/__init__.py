"""What the workflow needs that does not know Snakemake: settings, chunks and hashes of code."""
