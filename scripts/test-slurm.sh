#!/usr/bin/env bash
# A one-node Slurm on loopback, for the tests: `start` installs and starts it, `stop` stops it.
# Its configuration, key, state and logs are in .slurm/, and it never reads or writes /etc/slurm.
set -euo pipefail
home="$(cd "$(dirname "$0")/.." && pwd -P)/.slurm"
export SLURM_CONF="$home/slurm.conf" PATH="$PATH:/usr/sbin"

refuse() {
  echo "There is no test Slurm: $1." >&2
  exit 1
}

# Prints the daemon's process number. A stale file may hold that of some other process.
pid_of() {
  local pid
  pid=$(cat "$home/$1.pid" 2>/dev/null) && grep -qaF "$home/" "/proc/$pid/cmdline" 2>/dev/null && echo "$pid"
}

is_up() {
  pid_of munged >/dev/null && pid_of slurmctld >/dev/null && pid_of slurmd >/dev/null &&
    [[ $(sinfo --noheader --format=%T 2>/dev/null) =~ ^(idle|mixed|allocated|completing)$ ]]
}

wait_for() {
  for _ in $(seq 150); do
    "$@" && return
    sleep 0.2
  done
  return 1
}

is_gone() { ! pid_of "$1" >/dev/null; }
has_no_jobs() { [[ -z $(squeue --noheader 2>/dev/null) ]]; }

stop() {
  if is_up; then
    scancel --partition=test --full --signal=KILL 2>/dev/null || true
    scancel --partition=test || true
    wait_for has_no_jobs || true
  fi
  for daemon in slurmd slurmctld munged; do
    pid=$(pid_of $daemon) || continue
    kill "$pid"
    wait_for is_gone $daemon || kill -KILL "$pid"
  done
  # The tests take this file as the sign that it runs.
  rm -f "$home/ready"
}

install() {
  type slurmctld slurmd sbatch munged >/dev/null 2>&1 && return
  [[ ! -e /etc/slurm/slurm.conf ]] || refuse "this machine belongs to a cluster, so nothing is installed on it"
  type apt-get >/dev/null 2>&1 || refuse "Slurm is not installed, and there is no apt-get"
  export DEBIAN_FRONTEND=noninteractive
  { apt-get update && apt-get install --yes --no-install-recommends slurm-wlm munge; } >"$home/apt.log" 2>&1 ||
    refuse "slurm-wlm and munge could not be installed; see $home/apt.log"
}

configure() {
  # Each clone has ports of its own.
  local port=$((20000 + 2 * ($(cksum <<<"$home" | cut -d' ' -f1) % 5000)))
  cat >"$SLURM_CONF" <<EOF
ClusterName=tapeps-test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$home/munge.socket,cred_expire=5
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
SlurmctldLogFile=$home/slurmctld.log
SlurmdLogFile=$home/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=2
# Small, so that a few tasks take several arrays.
MaxArraySize=3
NodeName=test NodeAddr=127.0.0.1 NodeHostname=$(hostname -s) CPUs=4 RealMemory=8000
PartitionName=test Nodes=test Default=YES MaxTime=INFINITE State=UP
EOF
}

start() {
  is_up && return
  [[ $(id -u) == 0 ]] || refuse "it needs root"
  # Slurm listens on the address of the machine's name.
  [[ $(getent ahostsv4 "$(hostname)") == 127.* ]] || refuse "this machine's name is not a loopback address"
  [[ $home =~ ^[[:alnum:]/._+-]+$ ]] || refuse "Slurm's configuration cannot hold the path $home"
  stop
  rm -rf "$home"
  mkdir -p "$home"/{state,spool}
  configure
  install
  (umask 077 && head -c 128 /dev/urandom >"$home/munge.key")
  munged --force --key-file="$home/munge.key" --socket="$home/munge.socket" --pid-file="$home/munged.pid" \
    --log-file="$home/munged.log" --seed-file="$home/munged.seed" &&
    slurmctld -f "$SLURM_CONF" && slurmd -f "$SLURM_CONF" -N test && wait_for is_up || {
    stop
    refuse "it did not start; see the logs in $home"
  }
  touch "$home/ready"
}

case "${1:-}" in
start)
  start
  echo "The test Slurm runs, with SLURM_CONF=$SLURM_CONF" >&2
  ;;
stop) stop ;;
*)
  echo "usage: $0 start|stop" >&2
  exit 2
  ;;
esac
