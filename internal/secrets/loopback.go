package secrets

import (
	"net"
	"net/netip"
	"strings"
)

// IsLoopback reports whether a host, with or without a port, is plainly this
// machine, so that a secret may be sent to it without TLS. It looks no name up.
func IsLoopback(address string) bool {
	host := Host(address)
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}

// Host returns an address without its port, in lower case.
func Host(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		address = host
	}
	return strings.ToLower(strings.Trim(address, "[]."))
}
