# shellcheck shell=bash
# What start and stop share. A cluster's folder holds node-1 to node-N, each with server.properties, data, log and pid.

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
dir=${DIVISOR_KAFKA_DIR:-$here/../../.cache/kafka}

fail() {
  echo "$(basename "$0"): $1" >&2
  exit "${2:-1}"
}

# running NODE_FOLDER looks at the command line too, because a stale pid file may name somebody else's process.
running() {
  [ -f "$1/pid" ] || return 1
  case $(ps -ww -o args= -p "$(cat "$1/pid")" 2>/dev/null) in
    *"kafka.Kafka $1/server.properties") return 0 ;;
    *) return 1 ;;
  esac
}

# halt SIGNAL NODE_FOLDER... signals the nodes, waits until they are gone, and kills those that take over 30 seconds.
halt() {
  local signal=$1 node deadline=$((SECONDS + 30))
  shift
  for node; do
    if running "$node"; then kill -s "$signal" "$(cat "$node/pid")" 2>/dev/null || true; fi
  done
  for node; do
    while running "$node"; do
      if ((SECONDS > deadline)); then kill -s KILL "$(cat "$node/pid")" 2>/dev/null || true; fi
      sleep 0.1
    done
    rm -f "$node/pid"
  done
}
