# shellcheck shell=bash
# What the install scripts share. Each tool gets a folder of its own in target/tools.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
tools=$PWD/target/tools

# usage: from_npm FOLDER PACKAGE@VERSION...
from_npm() {
  mkdir -p "$tools/$1"
  npm install --prefix "$tools/$1" --silent --no-audit --no-fund --no-package-lock --no-save \
    --ignore-scripts "${@:2}"
}

# usage: from_pip FOLDER PIP-ARGUMENT...
from_pip() {
  [ -x "$tools/$1/bin/pip" ] || python3 -m venv "$tools/$1"
  "$tools/$1/bin/pip" install --quiet --disable-pip-version-check --no-compile "${@:2}"
}

# usage: from_apt PACKAGE...
from_apt() {
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  [ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
  "${apt[@]}" update
  "${apt[@]}" install -y --no-install-recommends "$@"
}
