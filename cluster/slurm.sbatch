#!/usr/bin/env bash
# Starts Ray on the nodes of a Slurm job and runs a study there. Activate pbap's environment, then:
#
#   export PBAP_STORAGE=postgresql://USER@HOST/DATABASE    # the password in ~/.pgpass
#   sbatch cluster/slurm.sbatch rates.toml
#
# The study stops before the slot ends, and the same command continues it.
#SBATCH --job-name=pbap
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=02:00:00
set -euo pipefail

study=${1:?give a study file or a preset}
: "${PBAP_STORAGE:?set it to a PostgreSQL URL; SQLite is not safe on a network disk}"
time_limit=${PBAP_TIME_LIMIT:-1h55m}

# Other users share the network, so the cluster gets a token of its own.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(24))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token
export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=nowhere

# This script runs on the first node, which becomes the head.
head=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed -n 1p)
port=$((20000 + SLURM_JOB_ID % 10000))
scratch=$(mktemp -d /tmp/pbap-XXXXXX)
trap 'jobs -p | xargs -r kill; wait; rm -rf "$scratch"' EXIT

# With this file in its home, the head does not probe cloud metadata addresses.
echo '{}' >"$scratch/ray_bootstrap_config.yaml"
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache}
HOME=$scratch PYTHONUNBUFFERED=1 \
    ray start --head --block --port "$port" --include-dashboard false --temp-dir "$scratch" \
    --num-cpus "$SLURM_CPUS_PER_TASK" >"$scratch/head.log" 2>&1 &
until grep -qs "Ray runtime started" "$scratch/head.log"; do
    kill -0 $! || { cat "$scratch/head.log"; exit 1; }
    sleep 1
done

if [ "$SLURM_JOB_NUM_NODES" -gt 1 ]; then
    others=$((SLURM_JOB_NUM_NODES - 1))
    srun --nodes="$others" --ntasks="$others" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
        --exclude="$head" \
        ray start --block --address "$head:$port" --num-cpus "$SLURM_CPUS_PER_TASK" &
fi

pbap run "$study" --address "$head:$port" --time-limit "$time_limit"
