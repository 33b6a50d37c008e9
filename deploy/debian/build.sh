#!/usr/bin/env bash
# Packs a program that was built for this machine. Run it from the project's root:
#
#   deploy/debian/build.sh PROGRAM FOLDER
set -euo pipefail
program=$1 out=$2 here=$(dirname "$0")
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
umask 022
chmod 755 "$root"

# put DESTINATION copies standard input there; put_all FOLDER FILE... copies files.
put() { mkdir -p "$(dirname "$root/$1")" && cat >"$root/$1"; }
put_all() { install -D -m 644 -t "$root/$1" "${@:2}"; }

install -D -m 755 -s "$program" "$root/usr/bin/nfctap"
"$program" completion bash | put usr/share/bash-completion/completions/nfctap
"$program" completion zsh | put usr/share/zsh/vendor-completions/_nfctap
"$program" completion fish | put usr/share/fish/vendor_completions.d/nfctap.fish
put etc/default/nfctap <deploy/systemd/nfctap.default
put_all lib/systemd/system deploy/systemd/nfctap.service
put_all lib/udev/rules.d deploy/udev/60-nfctap.rules
put_all usr/share/nfctap/grafana/dashboards deploy/grafana/dashboards/*.json
put_all usr/share/nfctap/prometheus deploy/prometheus/alerts.yml
put_all usr/share/nfctap/proto/nfctap/v1 proto/nfctap/v1/*.proto
"$program" man "$root/usr/share/man/man1"
gzip -9n "$root"/usr/share/man/man1/*

# The manual keeps the layout of the source, and takes along whatever it links to.
put_all usr/share/doc/nfctap "$here/copyright"
linked() { grep -ho '](\.\./[^)#]*' docs/*.md | cut -c6-; }
{ printf '%s\n' README.md LICENSE docs/*.{md,png,svg} examples flowgraphs proto/nfctap/v1/*.proto && linked; } |
	xargs -I{} find {} -type f ! -name '*_test.go' ! -path 'flowgraphs/*.go' ! -name '*.pyc' | sort -u |
	xargs cp --parents --preserve=mode -t "$root/usr/share/doc/nfctap"
chmod -R u=rwX,go=rX "$root/usr/share/doc/nfctap"
go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/nfctap | sort -u | while read -r module dir; do
	find "$dir" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) -exec cat {} + |
		put "usr/share/doc/nfctap/licenses/${module//\//_}"
done

# A version starts with a digit, and ~ sorts before the release that it leads to.
version=$("$program" version | sed 's/^nfctap v\?//; s/-/~/g; s/^[^0-9].*/0/')
printf 'nfctap (%s) unstable; urgency=low\n\n  * Built from the source of this version.\n\n -- %s  %s\n' \
	"$version" "$(sed -n 's/^Maintainer: //p' "$here/control")" "$(date -R)" | gzip -9n | put usr/share/doc/nfctap/changelog.gz
libc=$(objdump -T "$program" | grep -o 'GLIBC_[0-9.]*' | sort -V | tail -1)
sed -e "s/@VERSION@/$version/; s/@ARCHITECTURE@/$(dpkg --print-architecture)/" \
	-e "s/@SIZE@/$(du -sk "$root" | cut -f1)/; s/@LIBC@/${libc#GLIBC_}/" "$here/control" | put DEBIAN/control
echo /etc/default/nfctap | put DEBIAN/conffiles
(cd "$root" && find lib usr -type f -exec md5sum {} +) | put DEBIAN/md5sums
install -m 755 -t "$root/DEBIAN" "$here"/{postinst,prerm,postrm}
dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$out"
