package events

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyPublicAddressesAreDestinations(t *testing.T) {
	for _, address := range []string{
		"1.2.3.4", "100.63.255.255", "100.128.0.0", "172.15.255.255", "172.32.0.0", "223.255.255.255",
		"2600::1", "::ffff:1.2.3.4", "64:ff9b::102:304",
	} {
		require.NoError(t, checkDestination(netip.MustParseAddr(address), nil), address)
	}
	for _, address := range []string{
		"127.0.0.1", "127.255.0.9", "::1", "0.0.0.0", "0.1.2.3", "::", // this machine
		"10.0.0.1", "172.16.0.0", "172.31.255.255", "192.168.1.1", "100.64.0.0", "100.127.255.255", "fc00::1",
		"fd12::1", "fec0::1", // private
		"169.254.0.1", "fe80::1", "fe80::1%eth0", // link-local
		"224.0.0.1", "ff02::1", "255.255.255.255", "240.0.0.1", "192.0.0.1", "198.18.0.1", "192.0.2.1", "2001:db8::1",
		"2001:db8::1%eth0",
		"::ffff:127.0.0.1", "::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::a00:1", "64:ff9b:1::1", "2002:a00:1::",
		"2001::1", // IPv4 within IPv6
	} {
		require.ErrorContains(t, checkDestination(netip.MustParseAddr(address), nil),
			"is not a public address", address)
	}
	assert.Error(t, checkDestination(netip.Addr{}, nil))
}

func TestAnAllowedNetworkOpensOnlyItself(t *testing.T) {
	allowed := []netip.Prefix{netip.MustParsePrefix("10.1.0.0/16")}
	for address, open := range map[string]bool{
		"10.1.2.3": true, "::ffff:10.1.2.3": true, "1.2.3.4": true, "10.2.0.1": false, "127.0.0.1": false,
		"169.254.0.1": false,
	} {
		assert.Equal(t, open, checkDestination(netip.MustParseAddr(address), allowed) == nil, address)
	}
}
