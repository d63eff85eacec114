package db

import (
	"context"
	"database/sql/driver"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"gorm.io/gorm/schema"
)

// registerSerializers names the serializers for models' tags. An init function
// would run too late for this package's own models.
var registerSerializers = sync.OnceFunc(func() {
	schema.RegisterSerializer("nullable", nullableSerializer{})
	schema.RegisterSerializer("time", timeSerializer{})
})

// nullableSerializer stores empty text or bytes as NULL, of which a unique column may have many.
type nullableSerializer struct{}

func (nullableSerializer) Value(_ context.Context, _ *schema.Field, _ reflect.Value, value any) (any, error) {
	if reflect.ValueOf(value).Len() == 0 {
		return nil, nil
	}
	return driver.DefaultParameterConverter.ConvertValue(value)
}

func (nullableSerializer) Scan(ctx context.Context, field *schema.Field, row reflect.Value, stored any) error {
	target := field.ReflectValueOf(ctx, row)
	switch stored := stored.(type) {
	case nil:
		target.SetZero()
	case string:
		target.SetString(stored)
	case []byte:
		target.SetBytes(slices.Clone(stored))
	default:
		return fmt.Errorf("%s cannot be read from %T", field.DBName, stored)
	}
	return nil
}

// timeSerializer stores no time as NULL, and reads the microseconds in which SQLite keeps a time.
type timeSerializer struct{}

func (timeSerializer) Value(_ context.Context, _ *schema.Field, _ reflect.Value, value any) (any, error) {
	if value.(time.Time).IsZero() {
		return nil, nil
	}
	return value, nil
}

func (timeSerializer) Scan(ctx context.Context, field *schema.Field, row reflect.Value, stored any) error {
	return (*Time)(field.ReflectValueOf(ctx, row).Addr().Interface().(*time.Time)).Scan(stored)
}
