package domain

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func sampleEntry() Entry {
	at := time.Date(2026, 3, 2, 12, 0, 0, 1000, time.UTC)
	return Entry{
		Identity: Identity{ID{1}, at}, Number: 7, ExternalID: "e", Type: EntryManual, Movement: MoveFee, Currency: USD,
		EntryAt: at, Date: "2026-03-02", KeyID: ID{2}, CreatedBy: "b", SourceKind: KindManualEntry,
		SourceID: ID{3}, PartID: ID{4},
		ReversalOfID: ID{5}, Notes: Notes{
			Memo: "m", Metadata: "{}", ReferenceNumber: "r", Tags: Tags{{Key: "k", Value: "v"}},
		},
		Lines: []Line{
			{
				AccountID: ID{6}, PartyID: ID{7}, InvoiceID: ID{8}, Amount: 5, Memo: "l",
				Tags: Tags{{Key: "k", Value: "w"}},
			},
			{Position: 1, AccountID: ID{9}, Amount: -5},
		},
	}
}

// Stored books depend on this value: it must never change.
func TestHashOfAKnownEntry(t *testing.T) {
	require.Equal(t, "c863778786d487600222cba837e0ed2cf92217df766e41e43378a34ed155bf92",
		sampleEntry().Seal(ID{10}, Hash{11}).String())
}

func TestHashCoversTheEntryAndTheOneBefore(t *testing.T) {
	original := sampleEntry().Seal(ID{10}, Hash{11})
	require.NotEqual(t, original, sampleEntry().Seal(ID{10}, Hash{12}))
	require.NotEqual(t, original, sampleEntry().Seal(ID{12}, Hash{11}))
	for name, change := range map[string]func(*Entry){
		"amount":   func(e *Entry) { e.Lines[0].Amount++ },
		"account":  func(e *Entry) { e.Lines[1].AccountID = ID{6} },
		"party":    func(e *Entry) { e.Lines[0].PartyID = ID{} },
		"tag":      func(e *Entry) { e.Lines[0].Tags = nil },
		"date":     func(e *Entry) { e.Date = "2026-03-01" },
		"time":     func(e *Entry) { e.EntryAt = e.EntryAt.Add(time.Microsecond) },
		"currency": func(e *Entry) { e.Currency = "EUR" },
		"boundary": func(e *Entry) { e.CreatedBy, e.Memo = "", "bm" },
	} {
		entry := sampleEntry()
		change(&entry)
		require.NotEqual(t, original, entry.Seal(ID{10}, Hash{11}), name)
	}
}
