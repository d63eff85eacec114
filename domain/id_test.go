package domain

import (
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"
)

func TestIDsRiseEvenAfterAClockThatRanAhead(t *testing.T) {
	last, err := ParseID("7fffffff-0000-7ffd-8000-000000000000")
	require.NoError(t, err)
	for range 5 {
		next := idAfter(last)
		require.Positive(t, next.Compare(last))
		require.EqualValues(t, 7, uuid.UUID(next).Version())
		last = next
	}
}
