#!/usr/bin/env bash
# Starts Ray on the nodes of a Slurm job and runs a study there. Activate pbap's environment, then:
#
#   export PBAP_STORAGE=postgresql://USER@HOST/DATABASE    # the password in ~/.pgpass
#   sbatch cluster/slurm.sbatch rates.toml
#
# Options of sbatch override the lines below, and words after the study go to `pbap run`.
# The study stops shortly before the job's time is up, and the same command continues it.
# With --no-kill it goes on when a node other than the first one dies.
#SBATCH --job-name=pbap
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=1G
#SBATCH --time=02:00:00
#SBATCH --no-kill
set -euo pipefail

: "${1:?give a study file or a preset}"
: "${PBAP_STORAGE:?set it to a PostgreSQL URL; SQLite is not safe on a network disk}"

# Other users share the network, so the cluster gets a token of its own.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(24))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token
export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=nowhere

# Change this if the nodes must talk over another of their networks.
node_ip() {
    { hostname --ip-address || true; hostname --all-ip-addresses; } | tr ' ' '\n' |
        awk '/^[0-9.]+$/ && !/^127\./ && !found++'
}

# Left alone, Ray counts the whole machine's memory and GPUs, and takes fixed ports that another
# job's Ray may hold. Port 0 is any free one.
start_node() {
    set -- ray start --block --node-ip-address "$(node_ip)" --num-gpus 0 \
        --object-store-memory 300000000 --min-worker-port 0 --max-worker-port 0 \
        --dashboard-agent-listen-port 0 "$@"
    # Ray gives up if its first imports take over 15 s, as they may on a network disk.
    "$@" || "$@" || "$@"
}
export -f node_ip start_node

head=$SLURMD_NODENAME # this script's node
port=$((20000 + SLURM_JOB_ID % 5000 * 2))
address=$(node_ip):$port
# The last three options let a step outlast one of its nodes, whatever the site's defaults.
step=(
    srun --overlap --ntasks-per-node=1 --cpus-per-task="$SLURM_CPUS_PER_TASK"
    --no-kill --kill-on-bad-exit=0 --wait=0
)

scratch=$(mktemp -d /tmp/pbap-XXXXXX) # Ray makes the same folder on every node
finish() {
    jobs -p | xargs -r kill 2>/dev/null || true
    wait
    # One step for each node, as a step that includes a dead node does not start.
    for node in $(scontrol show hostnames "$SLURM_JOB_NODELIST"); do
        "${step[@]}" --nodes=1 --ntasks=1 --nodelist="$node" --immediate=10 rm -rf "$scratch" &
    done
    wait
}
trap finish EXIT

# With this file in its home, the head does not probe cloud metadata addresses.
echo '{}' >"$scratch/ray_bootstrap_config.yaml"
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache}
# Where there are other cores, one is left to the driver.
head_cpus=$((SLURM_CPUS_PER_TASK - (SLURM_JOB_NUM_NODES > 1 || SLURM_CPUS_PER_TASK > 1)))
"${step[@]}" --nodes=1 --ntasks=1 --nodelist="$head" env HOME="$scratch" PYTHONUNBUFFERED=1 \
    bash -c 'start_node "$@"' - --head --port "$port" --ray-client-server-port $((port + 1)) \
    --include-dashboard false --temp-dir "$scratch" --num-cpus "$head_cpus" \
    >"$scratch/head.log" 2>&1 &
until grep -qs "Ray runtime started" "$scratch/head.log"; do
    if ! kill -0 $! 2>/dev/null || [ "$SECONDS" -gt 600 ]; then
        echo "error: Ray's head did not start:" | cat - "$scratch/head.log" >&2
        exit 1
    fi
    sleep 1
done

others=$((SLURM_JOB_NUM_NODES - 1))
if [ "$others" -gt 0 ]; then
    "${step[@]}" --nodes="$others" --ntasks="$others" --exclude="$head" \
        bash -c 'start_node "$@"' - --address "$address" --num-cpus "$SLURM_CPUS_PER_TASK" &
fi

# A tenth of the time that is left, and at most five minutes, is kept for stopping.
limit=()
end=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs "$SLURM_JOB_ID" --format %e | head -n 1)
if [ -n "${PBAP_TIME_LIMIT:-}" ]; then
    limit=(--time-limit "$PBAP_TIME_LIMIT")
elif [[ $end =~ ^[0-9]+$ ]]; then
    left=$((end - $(date +%s)))
    limit=(--time-limit "$((left - (left < 3000 ? left / 10 : 300)))s")
fi

echo "Running $1 on $address ${limit[*]}"
pbap run --address "$address" "${limit[@]}" "$@"
