#!/usr/bin/env bash
# Times the dashboard on a real run of more than 100,000 events. Needs curl.
# usage: bench/dashboard.sh target/release/gangline
set -euo pipefail
gangline=$(realpath "$1")
work=$(mktemp -d)
trap 'kill "${server:-}" 2>/dev/null; rm -rf "$work"' EXIT
export GANGLINE_STATE_DIR=$work/state XDG_CONFIG_HOME=$work/config XDG_STATE_HOME=$work/state
mkdir -p "$work"/project/.gangline/{agents,workflows}
cd "$work/project"

# 500 conversations, each of 40 turns that read four files of about 1 KB.
printf 'provider = "script"\nsandbox = "off"\n[providers.script]\napi = "scripted"\nscript = "script.yaml"\n' >.gangline/config.toml
printf -- '---\ntools: [read_file]\nmax_turns: 50\n---\nRead.\n' >.gangline/agents/reader.md
printf 'steps:\n  - {id: all, for_each: range(500) | list, jobs: 16, steps: [{id: read, agent: reader, task: Read.}]}\n' >.gangline/workflows/long.yaml
{
  printf 'conversations:\n  - agent: reader\n    turns:\n'
  for turn in $(seq 40); do
    printf '      - call:\n'
    for file in "$turn"-{a,b,c,d}; do
      seq -f "line %g of the file that is called $file" 25 >"$file"
      printf '          - read_file: {path: %s}\n' "$file"
    done
  done
  printf '      - say: Done.\n'
} >script.yaml
run=$("$gangline" run long --headless --jobs 16 --json 2>/dev/null | grep -om1 '"run": *"[^"]*' | cut -d'"' -f4)
echo "$("$gangline" log --json | wc -l) events"

mkfifo "$work/link"
"$gangline" serve --port 0 >"$work/link" 2>/dev/null &
server=$!
exec 3<"$work/link"
read -r _ link <&3
fetch() { curl --silent --fail --noproxy '*' --header "Authorization: Bearer ${link#*=}" "${link%/*}$1" "${@:2}"; }
measure() { fetch "$2" --output /dev/null --write-out "%{time_total} s  %{size_download} bytes  $1\n"; }

measure "runs" /
measure "run, first visit" "/runs/$run"
for _ in 1 2 3; do measure "run" "/runs/$run"; done
item=$(fetch "/api/v1/runs/$run" | grep -o '"key":"[^"]*' | tail -1 | cut -d'"' -f4 | sed 's|/|%2F|g')
transcript=$(fetch "/api/v1/runs/$run/items/$item" | grep -o '"transcripts":\[{"id":[0-9]*' | cut -d: -f3)
measure "item" "/runs/$run/items/$item"
for _ in 1 2 3; do measure "transcript" "/runs/$run/transcripts/$transcript"; done
ps -o time=,rss= -p "$server" | { read -r cpu kb; echo "$cpu of CPU time in all, $kb KB resident"; }
