#!/usr/bin/env bash
# Brings up a Ray head, worker nodes and PostgreSQL on this machine, on loopback only.
#
#   cluster/local.sh up FOLDER [NODES]    then: source FOLDER/env
#   cluster/local.sh add FOLDER NAME      one more node
#   cluster/local.sh down FOLDER          ends only what `up` started; the database stays
#
# Needs pbap with the postgres extra, and PostgreSQL's server programs.
set -euo pipefail

RAY_PORT=${RAY_PORT:-6379}
JOBS_PORT=${JOBS_PORT:-8265}
POSTGRES_PORT=${POSTGRES_PORT:-5433}
CPUS_PER_NODE=${CPUS_PER_NODE:-1}

# `ray start`, kept on loopback. Ray's own setting for that forbids a second node.
RAY_START='
from ray._private import ray_constants, services
from ray.scripts.scripts import main
from pbap.workers.ray_private import without_waiting_for_agents
ray_constants.ENABLE_RAY_CLUSTER = True
services.get_node_ip_address = lambda *_: "127.0.0.1"
with without_waiting_for_agents():
    main()'

fail() {
    echo "error: $1" >&2
    exit 2
}

secret() {
    python -c 'import secrets; print(secrets.token_hex(24))'
}

postgres_tool() {
    local tool
    tool=$(command -v "$1" || printf '%s\n' /usr/lib/postgresql/*/bin/"$1" | sort -V | tail -n 1)
    [ -x "$tool" ] || fail "$1 is missing. Install PostgreSQL's server, or put its programs on PATH."
    shift
    # PostgreSQL refuses to run as root.
    if [ "$(id -u)" = 0 ]; then
        (cd / && runuser -u postgres -- "$tool" "$@")
    else
        "$tool" "$@"
    fi
}

start_postgres() {
    local home=$folder/postgres
    if [ ! -d "$home/data" ]; then
        mkdir -p "$home"
        secret >"$home/password"
        if [ "$(id -u)" = 0 ]; then
            chmod go+x "$folder"
            chown -R postgres "$home"
        fi
        postgres_tool initdb -D "$home/data" -U pbap -E UTF8 -A scram-sha-256 \
            --pwfile "$home/password" >/dev/null
    fi
    postgres_tool pg_ctl start -D "$home/data" -l "$home/log" -s \
        -o "-p $POSTGRES_PORT -c listen_addresses=127.0.0.1 -c unix_socket_directories="
}

start_node() {
    local name=$1
    shift
    # In a session of its own, so that `down` can end the node and nothing else.
    : >"$folder/$name.log"
    setsid python -u -P -c "$RAY_START" start --block --object-store-memory 100000000 "$@" \
        >"$folder/$name.log" 2>&1 </dev/null &
    echo $! >"$folder/$name.pid"
    disown
    until grep -q "Ray runtime started" "$folder/$name.log"; do
        kill -0 $! 2>/dev/null || fail "$name did not start. See $folder/$name.log."
        sleep 0.2
    done
}

ray_settings() {
    # shellcheck disable=SC1091
    source "$folder/env"
    unset PBAP_STORAGE
    # Ray probes cloud metadata addresses unless its home has this file, and it sends one usage
    # report even when told not to, unless the report has nowhere to go.
    export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache} HOME=$folder
    echo '{}' >"$HOME/ray_bootstrap_config.yaml"
    export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=nowhere
}

add() {
    [ -e "$folder/head.pid" ] || fail "no cluster is up. First: $0 up $folder"
    [ ! -e "$folder/$1.pid" ] || fail "there is a node '$1' already. Give another name."
    ray_settings
    start_node "$1" --address "127.0.0.1:$RAY_PORT" --num-cpus "$CPUS_PER_NODE"
}

up() {
    command -v ray >/dev/null || fail "ray is missing. Activate the environment that has pbap."
    [ ! -e "$folder/head.pid" ] || fail "a cluster is up already. First: $0 down $folder"
    trap down EXIT
    start_postgres
    cat >"$folder/env" <<END
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN=$(secret)
export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0  # despite its name: loopback only
export PBAP_STORAGE=postgresql://pbap:$(cat "$folder/postgres/password")@127.0.0.1:$POSTGRES_PORT/postgres
END
    ray_settings
    # Ray's sockets need a short path.
    mktemp -d /tmp/pbap-XXXXXX >"$folder/ray-folder"
    start_node head --head --num-cpus 0 --port "$RAY_PORT" --temp-dir "$(cat "$folder/ray-folder")" \
        --dashboard-host 127.0.0.1 --dashboard-port "$JOBS_PORT"
    for node in $(seq "$1"); do
        add "node-$node"
    done
    trap - EXIT
    echo "The cluster is up. Use it with:"
    echo "  source $folder/env"
    echo "  pbap run quickstart --address 127.0.0.1:$RAY_PORT"
    echo "  pbap submit paper-grid --address http://127.0.0.1:$JOBS_PORT"
}

down() {
    local file session
    for file in "$folder"/*.pid; do
        [ -e "$file" ] || continue
        session=$(cat "$file")
        # After a reboot the number may belong to someone else.
        if [[ $(ps -ww -o args= -s "$session") =~ ray\.scripts|raylet|ray:: ]]; then
            ps -o pid= -s "$session" | xargs -r kill -KILL 2>/dev/null || true
        fi
        rm "$file"
    done
    if [ -e "$folder/postgres/data/postmaster.pid" ]; then
        postgres_tool pg_ctl stop -D "$folder/postgres/data" -m fast -s || true
    fi
    if [ -e "$folder/ray-folder" ]; then
        rm -rf "$(cat "$folder/ray-folder")" "$folder/ray-folder"
    fi
}

[ $# -ge 2 ] || fail "usage: $0 up FOLDER [NODES], $0 add FOLDER NAME, or $0 down FOLDER"
umask 077
mkdir -p "$2"
folder=$(cd "$2" && pwd)
case $1 in
    up) up "${3:-2}" ;;
    add) add "${3:?give the node a name}" ;;
    down) down ;;
    *) fail "'$1' is not up, add or down." ;;
esac
