// Package migrations embeds the numbered schema changes of both databases.
// A released file is never edited: a change is a new file in each folder.
package migrations

import "embed"

// Files holds the folders postgres and sqlite.
//
//go:embed postgres sqlite
var Files embed.FS
