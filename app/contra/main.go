// Contra is a double-entry ledger service for refunds.
package main

import (
	"os"

	"github.com/contraledger/contra/app"
)

func main() { os.Exit(app.Main(os.Args[1:], os.Stdout, os.Stderr)) }
