package domain

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestPostingLimitLeavesNothingStuckInTheBooks(t *testing.T) {
	book, err := OpenBusiness(Business{LegalName: "Example"}, time.Now(), ID{})
	require.NoError(t, err)
	first, second := book.NewIdentity().ID, book.NewIdentity().ID
	// Each entry is a little over half of what a request may post.
	half := func(source ID) Entry {
		tags := Tags{{Key: "note", Value: strings.Repeat("x", MaxPosted/2)}}
		lines := []Line{Dr(book.AccountID(BadDebt), 1).Tagged(tags), Cr(book.AccountID(Sales), 1)}
		return Entry{Type: EntryManual, Currency: USD, EntryAt: book.Now, SourceID: source, Lines: lines}
	}
	request := func(entries ...Entry) (*Book, error) {
		b := *book
		require.NoError(t, b.StartRequest())
		for _, entry := range entries {
			b.Post(entry)
		}
		_, err := b.TakeChanges()
		return &b, err
	}

	_, err = request(half(ID{}), half(ID{}))
	require.True(t, Refused(err, CodeTooLarge), "new documents share the limit")
	_, err = request(half(first), half(first))
	require.True(t, Refused(err, CodeTooLarge), "so do the entries of one stored document")
	_, err = request(half(first), half(second))
	require.NoError(t, err)
	full, err := request(half(first).Reversal(book.Now), half(first).Reversal(book.Now))
	require.NoError(t, err)

	require.True(t, Refused(full.StartRequest(), CodeBusy), "the transaction has no room for another request")
	full.ForgetPosted()
	require.NoError(t, full.StartRequest())
}
