package events

import (
	"fmt"
	"net/netip"
	"slices"
)

var (
	// globalIPv6 is the only block from which public IPv6 addresses are given out.
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	// nat64 holds an IPv4 address in its last four bytes.
	nat64 = netip.MustParsePrefix("64:ff9b::/96")

	// notPublic is what netip's own tests leave over.
	notPublic = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),       // this network
		netip.MustParsePrefix("100.64.0.0/10"),   // carriers' and clouds' shared space
		netip.MustParsePrefix("192.0.0.0/24"),    // protocol assignments
		netip.MustParsePrefix("192.0.2.0/24"),    // documentation
		netip.MustParsePrefix("192.88.99.0/24"),  // 6to4 relays
		netip.MustParsePrefix("198.18.0.0/15"),   // benchmarks
		netip.MustParsePrefix("198.51.100.0/24"), // documentation
		netip.MustParsePrefix("203.0.113.0/24"),  // documentation
		netip.MustParsePrefix("240.0.0.0/4"),     // reserved
		netip.MustParsePrefix("2001::/23"),       // protocol assignments, with Teredo's tunnels
		netip.MustParsePrefix("2001:db8::/32"),   // documentation
		netip.MustParsePrefix("2002::/16"),       // 6to4's tunnels
		netip.MustParsePrefix("3fff::/20"),       // documentation
	}
)

// checkDestination refuses an address that is not on the public internet,
// unless it is in one of the allowed networks.
func checkDestination(address netip.Addr, allowed []netip.Prefix) error {
	address = address.WithZone("").Unmap()
	if nat64.Contains(address) {
		address = netip.AddrFrom4([4]byte(address.AsSlice()[12:]))
	}
	holds := func(network netip.Prefix) bool { return network.Contains(address) }
	public := address.IsGlobalUnicast() && !address.IsPrivate() &&
		(address.Is4() || holds(globalIPv6)) && !slices.ContainsFunc(notPublic, holds)
	if public || slices.ContainsFunc(allowed, holds) {
		return nil
	}
	return fmt.Errorf("%s is not a public address, and the server's --webhook-allow does not list it", address)
}
