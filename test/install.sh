#!/usr/bin/env bash
# Installs HEAD in empty folders, from its tarball and from its git URL, and runs the lab from each.
set -euo pipefail
repository=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

git clone --quiet "$repository" "$scratch/source"
(cd "$scratch/source" && npm ci --ignore-scripts && npm pack --silent --pack-destination "$scratch")

for package in "$scratch"/revgate-*.tgz "git+file://$scratch/source"; do
  cd "$(mktemp -d -p "$scratch")"
  npm init --yes >/dev/null
  npm install "$package"
  node_modules/.bin/revgate lab --once >records.jsonl
  echo "$package: $(wc -l <records.jsonl) records"
done
