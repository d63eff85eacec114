package db

import "context"

// Setting is a fact about the whole database.
type Setting struct{ Name, Value string }

// Settings is the table of settings, which is outside any book.
var Settings = LayoutOf[Setting]("settings")

// Setting is the value of a setting, or empty if there is none.
func (db *DB) Setting(ctx context.Context, name string) (value string, err error) {
	err = db.Reads(ctx).Table(Settings.TableName()).Where("name = ?", name).Select("value").Scan(&value).Error
	return value, db.Explain(err)
}
