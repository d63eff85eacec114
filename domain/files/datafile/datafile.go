// Package datafile holds what every reader of an uploaded file shares: the
// size limits, text decoding, and faults that say where and why.
package datafile

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"

	"github.com/contraledger/contra/domain"
)

const (
	// MaxBytes is the most that a file may hold, unpacked.
	MaxBytes = 100_000_000
	// MaxLines is the most lines, rows or transactions in a file.
	MaxLines = 1_000_000
	// MaxText is the most text that a file may expand to, by decoding or by
	// repeating a workbook's shared strings.
	MaxText = 120_000_000
	// MaxPiece is the most bytes in one row, cell, record, field or XML tag.
	MaxPiece = 1_000_000
)

// ReadAll reads a whole file, and stops as soon as it passes MaxBytes.
func ReadAll(r io.Reader) ([]byte, error) {
	var data bytes.Buffer
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil {
			if info.Size() > MaxBytes {
				return nil, TooManyBytes()
			}
			data.Grow(int(info.Size()) + bytes.MinRead)
		}
	}
	if _, err := data.ReadFrom(io.LimitReader(r, MaxBytes+1)); err != nil {
		return nil, fmt.Errorf("read the file: %w", err)
	}
	if data.Len() > MaxBytes {
		return nil, TooManyBytes()
	}
	return data.Bytes(), nil
}

// TooLarge refuses a file in which something passes a limit. The line may be zero.
func TooLarge(line int, what, limit string) error {
	return domain.Refuse(domain.CodeTooLarge, "%v", Faultf(line, "", "%s is beyond the limit of %s", what, limit))
}

// TooManyBytes refuses a file beyond MaxBytes.
func TooManyBytes() error {
	return TooLarge(0, "the file", "100 MB, unpacked; export a shorter period")
}

// TooManyLines refuses a file beyond MaxLines.
func TooManyLines() error { return TooLarge(0, "the file", "1,000,000 lines; export a shorter period") }

// TooMuchText refuses a file beyond MaxText.
func TooMuchText() error { return TooLarge(0, "the file", "120 MB of text; export a shorter period") }

// TooLong refuses a piece of a file beyond MaxPiece.
func TooLong(line int, piece string) error { return TooLarge(line, piece, "1 MB") }
