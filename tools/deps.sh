#!/usr/bin/env bash
# Gets the programs that the tests and the linters need, on Debian, and starts no service.
set -euo pipefail

installed=(
	g++ libsoapysdr-dev tshark chromium
	curl jq openssl groff-base # for the manual's examples and the man pages
	protobuf-compiler protobuf-compiler-grpc libprotobuf-dev python3-grpcio python3-protobuf
	# Only drivers that search no network, and the headers for the stand-ins of their USB libraries.
	soapysdr0.8-module-{airspy,hackrf,rtlsdr} lib{airspy,hackrf,rtlsdr}-dev
)

# Installing these would start a service or change the system, so they are only
# unpacked into the cache, where package test/needs finds their programs. An entry
# is a package, and any others that must be of the same version.
unpacked=(
	prometheus
	nats-server                 # too old for a fleet, which a test must see refused
	qemu-user-static            # would register its emulators with the kernel
	"systemd libsystemd-shared" # for systemd-analyze
)

cache=${XDG_CACHE_HOME:-$HOME/.cache}/nfctap

is_installed() { [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]; }

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

# unpack PACKAGE... also unpacks whatever they depend on and the system lacks.
unpack() {
	local root=$cache/debian/$1 work packages deb program
	work=$(mktemp -d "$scratch/XXXXXX")
	packages=$(apt-get install --simulate --reinstall --no-install-recommends "$@" | awk '$1 == "Inst" { print $2 }')
	(cd "$work" && xargs apt-get -o APT::Sandbox::User="$(id -un)" download <<<"$packages")
	for deb in "$work"/*.deb; do
		dpkg-deb --extract "$deb" "$work/root"
	done

	# A program is run through a script that shows it the libraries beside it.
	local libraries
	libraries=$(cd "$work/root" && find . -path '*/lib/*' -name 'lib*.so*' -printf '%h\n' | sort -u | while read -r folder; do printf '%s:' "$root/$folder"; done)
	dpkg-deb --fsys-tarfile "$work/$1"_*.deb | tar -t | grep -E '^\./(usr/)?s?bin/.' | while read -r program; do
		printf '#!/usr/bin/env bash\nLD_LIBRARY_PATH=%q exec %q "$@"\n' "${libraries%:}" "$root/$program" |
			install -m 755 /dev/stdin "$cache/bin/${program##*/}"
	done
	mv "$work/root" "$root"
}

if ! command -v apt-get >/dev/null; then
	echo "This is no Debian system. Install npm and what these packages hold: ${installed[*]} ${unpacked[*]}"
	exit
fi

command -v npm >/dev/null || installed+=(npm)
# Chromium's toolkit asks for a session bus, and apt's first choice brings systemd and a system bus.
is_installed chromium || is_installed dbus-user-session || installed+=(dbus-x11)

to_install=() to_unpack=()
for package in "${installed[@]}"; do
	is_installed "$package" || to_install+=("$package")
done
for entry in "${unpacked[@]}"; do
	[ -d "$cache/debian/${entry%% *}" ] || to_unpack+=("$entry")
done
[ $((${#to_install[@]} + ${#to_unpack[@]})) -gt 0 ] || exit 0

as_root apt-get update
if [ ${#to_install[@]} -gt 0 ]; then
	as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${to_install[@]}"
fi
mkdir -p "$cache/debian" "$cache/bin"
scratch=$(mktemp -d "$cache/download-XXXXXX")
trap 'rm -rf "$scratch"' EXIT
for entry in "${to_unpack[@]}"; do
	read -ra packages <<<"$entry"
	unpack "${packages[@]}"
done
