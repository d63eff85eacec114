package trade

import (
	"flag"
	"os"
	"testing"

	"pgregory.net/rapid"

	"github.com/contraledger/contra/domain"
)

func TestMain(m *testing.M) {
	// A fixed seed, unless -rapid.seed gives another.
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func amounts(most domain.Amount) *rapid.Generator[domain.Amount] {
	return rapid.Map(rapid.Int64Range(0, int64(most)), func(n int64) domain.Amount { return domain.Amount(n) })
}
