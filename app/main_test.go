package app_test

import (
	"testing"

	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestMain(m *testing.M) { processtest.Main(m) }
