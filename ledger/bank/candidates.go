package bank

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// Candidates finds what a person might match a line to, by a reference, a name or an amount.
func (s *Service) Candidates(ctx context.Context, business domain.ID, line domain.BankLine, text string, limit int) ([]store.ItemDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) ([]store.ItemDetail, error) { return tx.CandidatesFor(line, text, limit) })
}
