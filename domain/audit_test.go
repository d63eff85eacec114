package domain_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestDiffShowsChangedFieldsAndNoSecrets(t *testing.T) {
	type payee struct {
		domain.Notes
		ACHFileIDs   []string
		Amount       domain.Amount
		Verified     bool
		SealedNumber []byte
		Suffix       string
		SealedToken  []byte
		SecretHash   domain.Hash
		URL          string `audit:"secret"`
		LastUsedAt   int    `audit:"-"`
		UpdatedAt    time.Time
	}
	before := payee{Notes: domain.Notes{Memo: "old"}, Amount: 5, SealedNumber: []byte("a"), Suffix: "1111", URL: "u"}
	require.Empty(t, domain.Diff(before, before))

	changes, err := json.Marshal(domain.Diff(before, payee{
		Notes: domain.Notes{Tags: domain.Tags{}}, ACHFileIDs: []string{"f"}, Verified: true,
		SealedNumber: []byte("b"), Suffix: "2222", SealedToken: []byte("t"), SecretHash: domain.Hash{1}, URL: "v",
		LastUsedAt: 1, UpdatedAt: time.Now(),
	}))
	require.NoError(t, err)
	require.JSONEq(t, `[
		{"field": "memo", "before": "old"},
		{"field": "ach_file_ids", "after": ["f"]},
		{"field": "amount", "before": 5, "after": 0, "is_amount": true},
		{"field": "verified", "before": false, "after": true},
		{"field": "account_number", "before": "****1111", "after": "****2222"},
		{"field": "token", "after": "(hidden)"},
		{"field": "url", "before": "(hidden)", "after": "(hidden)"}]`, string(changes))
}
