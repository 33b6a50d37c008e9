#!/usr/bin/env bash
# Fails if the exported Go API or the protos break a program written for the last release.
set -euo pipefail
cd "$(dirname "$0")/../.."
commit=$(cat test/release/COMMIT)
if ! git cat-file -e "$commit" 2>/dev/null; then
	echo "This clone lacks the released commit $commit: run 'git fetch --unshallow'." >&2
	exit 1
fi
released=$(mktemp -d)
trap 'rm -rf "$released"' EXIT
git archive "$commit" | tar -x -C "$released"

go tool -modfile=tools/proto/go.mod buf breaking proto --against "$released/proto"

module=$(go list -m)
apidiff=$(go tool -modfile=tools/apidiff/go.mod -n apidiff)
(cd "$released" && rm -rf test && "$apidiff" -m -w api "$module")
breaks=$("$apidiff" -m -incompatible "$released/api" "$module" 2>"$released/log") || { cat "$released/log" >&2; exit 1; }
# apidiff takes an alias for broken when its internal type moves. alias_test.go guards those.
breaks=$(grep -vxFf test/release/moved.txt <<<"$breaks" || [ $? = 1 ])
if [ -n "$breaks" ]; then
	printf 'These changes break the Go API of %s:\n%s\n' "$commit" "$breaks" >&2
	exit 1
fi
