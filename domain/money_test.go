package domain

import (
	"flag"
	"math/big"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	// A fixed seed, unless -rapid.seed gives another.
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func TestParseMajorUnits(t *testing.T) {
	for _, good := range []struct {
		currency Currency
		text     string
		amount   Amount
		major    string
	}{
		{USD, "535.01", 53501, "535.01"}, {USD, "-0.5", -50, "-0.50"}, {USD, "1.000", 100, "1.00"},
		{USD, "1e2", 10000, "100.00"},
		{USD, "100000000000", MaxAmount, "100000000000.00"}, {"JPY", "1299", 1299, "1299"},
		{"KWD", "1.299", 1299, "1.299"},
	} {
		amount, err := good.currency.Parse(good.text)
		require.NoError(t, err, good.text)
		require.Equal(t, good.amount, amount)
		require.Equal(t, good.major, good.currency.Of(amount).Major())
	}
	for _, bad := range []string{
		"", "1.005", "1e30", "1e-3", "1e999999999", "100000000000.01", "1,5", "NaN", " 1", "--1", ".",
	} {
		_, err := USD.Parse(bad)
		require.True(t, Refused(err, CodeInvalid), bad)
	}
}

// FuzzParseAmount holds the parser against exact fractions.
func FuzzParseAmount(f *testing.F) {
	for _, seed := range []string{"0", "-12.50", "1e30", "1.005", ".5", "5.", "+1E-2", "9223372036854775808"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		amount, err := USD.Parse(text)
		if err != nil {
			require.NotNil(t, AsRefusal(err))
			return
		}
		exact, ok := new(big.Rat).SetString(text)
		require.True(t, ok)
		require.Zero(t, exact.Cmp(big.NewRat(int64(amount), 100)))
		require.LessOrEqual(t, amount.Abs(), MaxAmount)
	})
}

func amounts(most Amount) *rapid.Generator[Amount] {
	return rapid.Map(rapid.Int64Range(0, int64(most)), func(n int64) Amount { return Amount(n) })
}

func itself(amount Amount) Amount { return amount }

func TestSpreadLosesNothingAndStaysWithinEachWeight(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		weights := rapid.SliceOfN(amounts(MaxAmount), 1, 20).Draw(t, "weights")
		total := amounts(Sum(weights, itself)).Draw(t, "total")
		shares := Spread(total, weights)
		require.Equal(t, total, Sum(shares, itself))
		for i, share := range shares {
			require.True(t, 0 <= share && share <= weights[i], "%d of %d", share, weights[i])
		}
	})
}
