package db

import "context"

// Setting is a fact about the whole database. Its table is outside any book.
type Setting struct {
	Name  string `gorm:"primaryKey"`
	Value string
}

// Setting is the value of a setting, or empty if there is none.
func (db *DB) Setting(ctx context.Context, name string) (string, error) {
	var setting Setting
	err := db.Reads(ctx).Where("name = ?", name).Find(&setting).Error
	return setting.Value, db.Explain(err)
}
