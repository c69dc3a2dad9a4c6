# Snakemake applies this profile to every run.
__use_yte__: true
__definitions__:
  - |
    import importlib.util, sys
    if not importlib.util.find_spec("tensorfe"):
        sys.exit("Error: tensorfe is not installed in this Python. Put ./run before the command.")
  - from joblib import cpu_count
  - from tensorfe.replication.config.cli import before_snakemake, is_local_run
  - before_snakemake()

logger: [tensorfe] # one progress bar: src/snakemake_logger_plugin_tensorfe/
nolock: true # Snakemake's lock outlives a run that is killed, so `onstart` takes another
rerun-incomplete: true # after a kill, go on without asking
scheduler: greedy # the default solver would take longer than the small jobs do
# Each rule's parameters hash its code and the versions that it uses. So not `software-env`, nor
# `code`, which goes by a script's date.
rerun-triggers: [input, mtime, params]

?if is_local_run(): # no more jobs at once than this machine has processors
  default-resources: {processors: 1}
  resources:
    processors: ?cpu_count()
