# fringebench run STUDY -- --profile slurm
# Threads, memory and run time come from the rules. Add your site's account and partition with
#   --default-resources slurm_account=ACCOUNT slurm_partition=PARTITION
executor: slurm
jobs: 200
# The most cores of one submission. A decode and its views share one, and run as many at once as fit.
cores: 8
# Each retry doubles memory and run time.
retries: 2
latency-wait: 60
# All but Snakemake's cache of sources, which it keeps in the home: a node may not be able to write there.
shared-fs-usage: [persistence, input-output, software-deployment, software-deployment-cache, sources, storage-local-copies]
