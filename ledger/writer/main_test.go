package writer_test

import (
	"testing"

	"github.com/contraledger/contra/ledger/store/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }
