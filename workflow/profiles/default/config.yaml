# Snakemake reads this for every run; in a checkout it finds it through the link `profiles`.

keep-going: true
# Follows the rules' priorities, so a decoded hologram is used up before the next is made.
scheduler: greedy
# All but Snakemake's cache of sources, which it keeps in the home: a node may not be able to write there.
shared-fs-usage: [persistence, input-output, software-deployment, software-deployment-cache, sources, storage-local-copies]
