#!/usr/bin/env bash
# Start a real one-node SLURM, and run the checks of on_slurm.py on it.
#
#   tests/scripts/slurm.sh [STUDY [SNAKEMAKE_ARGS...]]       without a study, a small one through every check
#
# It needs root and Debian's slurmctld, slurmd, slurm-client, munge and iproute2. The cluster lives on loopback in
# namespaces of its own, so it neither sees nor disturbs one that the machine belongs to.
set -euo pipefail

if [ -z "${IN_NAMESPACE:-}" ]; then
    IN_NAMESPACE=1 exec unshare --net --mount --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi

root=$(cd "$(dirname "$0")/../.." && pwd)
python=${PYTHON:-$root/.venv/bin/python}
arguments=()
[ $# = 0 ] || arguments=("$(realpath "$1")" "${@:2}")
work=$(mktemp -d)
trap 'status=$?; [ $status = 0 ] && rm -rf "$work" || echo "Logs and results are in $work"' EXIT
chmod 755 "$work"
cd "$work"

ip link set lo up
# SLURM resolves names only once some address other than 127.0.0.1 exists.
ip address add 127.0.0.2/8 dev lo
mkdir state spool
head -c 1024 /dev/urandom > munge.key
chmod 600 munge.key
munged --force --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munge.pid" \
    --log-file="$work/munge.log" --seed-file="$work/munge.seed"

# The executor clears SLURM_CONF with the other SLURM_ variables, so the file must stand in its usual place.
mkdir etc
mount --bind etc /etc/slurm
cat > etc/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1100)}' /proc/meminfo)
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
PartitionName=all Nodes=ALL MaxTime=INFINITE State=UP
CONF
slurmctld
slurmd
for _ in $(seq 60); do
    [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ] && break
    sleep 1
done
[ "$(sinfo --noheader --format=%t)" = idle ]

PYTHONPATH="$root/tests${PYTHONPATH:+:$PYTHONPATH}" "$python" "$root/tests/scripts/on_slurm.py" "${arguments[@]}"
