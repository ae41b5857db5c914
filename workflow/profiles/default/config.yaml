# Snakemake reads this for every run; in a checkout it finds it through the link `profiles`.

keep-going: true
# Follows the rules' priorities, so a decoded hologram is used up before the next is made.
scheduler: greedy
