"""What the Snakemake workflow needs: settings, job planning, progress and the jobs."""
