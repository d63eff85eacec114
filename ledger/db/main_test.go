package db_test

import (
	"testing"

	"github.com/contraledger/contra/app/testkit/dbtest"
)

func TestMain(m *testing.M) { dbtest.Main(m) }
