package statement_test

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain/files/statement"
)

// leavesAfter is a context that ends once it has been asked some number of times.
type leavesAfter struct {
	context.Context
	asked, patience int
}

func (c *leavesAfter) Err() error {
	c.asked++
	if c.asked > c.patience {
		return context.Canceled
	}
	return nil
}

func TestAProofEndsWhereverItsCallerLeaves(t *testing.T) {
	for _, hard := range hardFiles {
		for patience := 0; ; patience++ {
			ctx := &leavesAfter{Context: t.Context(), patience: patience}
			_, err := statement.Read(ctx, []byte(unindent(hard.text)), dollars)
			if ctx.asked <= patience {
				break
			}
			require.ErrorIs(t, err, context.Canceled, hard.name)
		}
	}
}

func TestReadingEndsWhereverItsCallerLeaves(t *testing.T) {
	for _, f := range fixtures {
		data := []byte(fixture(t, f.name))
		whole := &leavesAfter{Context: t.Context(), patience: 1 << 30}
		_, err := statement.Read(whole, data, dollars)
		require.NoError(t, err)
		require.Greater(t, whole.asked, strings.Count(f.want, "2026-"), "%s is asked about at each transaction", f.name)
		for patience := range whole.asked {
			file, err := statement.Read(&leavesAfter{Context: t.Context(), patience: patience}, data, dollars)
			require.ErrorIs(t, err, context.Canceled, f.name)
			require.Empty(t, file.Statements)
		}
	}
}
