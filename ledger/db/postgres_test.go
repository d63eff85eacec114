package db

import (
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"
)

// After any other error the writer runs the batch's commands again, which would double those that have no key.
func TestAnErrorThatEndsTheSessionLeavesTheCommitUnknown(t *testing.T) {
	for reported, unknown := range map[pgconn.PgError]bool{
		{SeverityUnlocalized: "PANIC", Code: "XX000"}: true,
		{SeverityUnlocalized: "FATAL", Code: "25P04"}: true,
		{SeverityUnlocalized: "ERROR", Code: "53100"}: true,
		{SeverityUnlocalized: "ERROR", Code: "58030"}: true,
		{SeverityUnlocalized: "ERROR", Code: "23514"}: false,
	} {
		require.Equal(t, unknown, new(postgres).isUnreachable(&reported), reported.Code)
	}
}
