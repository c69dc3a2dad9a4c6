# Snakemake applies this profile to every run.
__use_yte__: true
__definitions__:
  - from tensorfe.replication.workflow.config_files import check_command_line
  - check_command_line()

rerun-incomplete: true # after a kill, go on without asking
scheduler: greedy # the default solver would take longer than the small jobs do
# Not software-env: each rule's hash has the versions that it uses, with conda or without.
rerun-triggers: [code, input, mtime, params]
