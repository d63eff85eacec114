// Contra is a double-entry ledger service for refunds.
package main

import (
	"os"
	"runtime"

	"github.com/contraledger/contra/app"
)

func main() {
	// The ballast is never touched, so it takes no memory. The collector counts
	// it as live, and so runs far less often on a server's small heap. A higher
	// GOGC would do that too, but would multiply the peak of a large import.
	ballast := make([]byte, 16<<20)
	status := app.Main(os.Args[1:], os.Stdout, os.Stderr)
	runtime.KeepAlive(ballast)
	os.Exit(status)
}
