#!/usr/bin/env bash
# Starts a Slurm of two nodes in the current folder, and gives its arguments to `sbatch --wait`.
# Each node has its own host name and network, and neither has a route out. The script is process 1
# of its own namespace, so everything ends with it.
set -euo pipefail
if [ $$ != 1 ]; then
    exec unshare --net --mount --uts --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi
PATH=$PATH:/usr/sbin
export SLURM_CONF=$PWD/slurm.conf

mount -t tmpfs none /run
printf '127.0.0.1 localhost\n10.99.0.1 one\n10.99.0.2 two\n' >hosts
mount --bind hosts /etc/hosts
hostname one
ip netns add two
ip link add name to-two type veth peer name to-one netns two
ip address add 10.99.0.1/24 dev to-two
ip -n two address add 10.99.0.2/24 dev to-one
for device in lo to-two; do ip link set dev "$device" up; done
for device in lo to-one; do ip -n two link set dev "$device" up; done

(umask 077 && head -c 128 /dev/urandom >/run/munge.key)
munged --force --key-file /run/munge.key --socket /run/munge.socket --pid-file /run/munge.pid \
    --seed-file /run/munge.seed --log-file "$PWD/munge.log"

mkdir /run/slurm-state
echo CgroupPlugin=cgroup/v1 >cgroup.conf # unused, but version 2 would need systemd
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=one
SlurmUser=root
AuthInfo=socket=/run/munge.socket
StateSaveLocation=/run/slurm-state
SlurmctldPidFile=/run/slurmctld.pid
SlurmdPidFile=/run/slurmd-%n.pid
SlurmdSpoolDir=/run/slurmd-%n
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
MessageTimeout=60
KillWait=2
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
NodeName=one,two CPUs=2 RealMemory=2000
PartitionName=all Nodes=ALL Default=YES
END
slurmctld -D >slurmctld.log 2>&1 &
slurmd -D -N one >slurmd-one.log 2>&1 &
nsenter --net=/run/netns/two unshare --uts sh -c 'hostname two && exec slurmd -D -N two' \
    >slurmd-two.log 2>&1 &
until [ "$(sinfo --noheader --states idle --format %D)" = 2 ]; do
    [ "$SECONDS" -lt 120 ] || exit 1
    sleep 0.5
done

# A test makes this file to have the second node fail.
(
    until [ -e fail-node ]; do sleep 0.2; done
    ip netns pids two | xargs kill -KILL || true
    scontrol update nodename=two state=down reason=test
    touch node-failed
) &

sbatch --wait --output job.log "$@"
