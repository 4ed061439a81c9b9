#!/bin/sh
# Runs every file in tests/. Each calls: check NAME EXPECTED ACTUAL
failures=0
check() {
  if [ "$2" = "$3" ]; then
    echo "ok    $1"
  else
    echo "FAIL  $1: expected '$2', got '$3'"
    failures=$((failures + 1))
  fi
}
for file in tests/*.sh; do
  . "./$file"
done
[ "$failures" -eq 0 ]
