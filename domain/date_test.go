package domain

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestDayStartsAtItsFirstInstantWhereClocksSkipMidnight(t *testing.T) {
	for name, day := range map[string]Date{
		"America/Santiago": "2026-09-06", "Asia/Beirut": "2026-03-29", "America/New_York": "2026-03-08",
	} {
		zone, err := time.LoadLocation(name)
		require.NoError(t, err)
		start := day.Start(zone)
		require.Equal(t, day, DateOf(start, zone), name)
		require.Equal(t, day.AddDays(-1), DateOf(start.Add(-time.Microsecond), zone), name)
	}
}

func TestDatesMustBeRealAndTimesKeepMicroseconds(t *testing.T) {
	for _, bad := range []string{"2026-02-30", "2026-3-2", "0000-01-01", "9999-12-31", ""} {
		_, err := ParseDate(bad)
		require.True(t, Refused(err, CodeInvalid), bad)
	}
	at, err := ParseTime("2026-04-01T00:30:00.123456789+02:00")
	require.NoError(t, err)
	require.Equal(t, "2026-03-31T22:30:00.123456Z", at.Format(time.RFC3339Nano))
}
