package store

import (
	"github.com/contraledger/contra/domain/handoff"
	"github.com/contraledger/contra/ledger/db"
)

// The tables of hand-offs, which GORM manages.
var (
	HandOffs        = db.NewBookModel[handoff.HandOff]()
	HandOffContents = db.NewBookModel[handoff.Content]()
)
