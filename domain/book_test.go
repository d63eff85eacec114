package domain_test

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/contraledger/contra/domain"
)

// The store skips empty changes, so an order with nothing beside it would skip the gate.
func TestChangesOfAnyOneKindAreNotEmpty(t *testing.T) {
	assert.True(t, domain.Changes{}.IsEmpty())
	for _, field := range reflect.VisibleFields(reflect.TypeFor[domain.Changes]()) {
		var changes domain.Changes
		reflect.ValueOf(&changes).Elem().FieldByIndex(field.Index).Set(reflect.MakeSlice(field.Type, 1, 1))
		assert.False(t, changes.IsEmpty(), field.Name)
	}
}
