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

// The most that a file may hold, unpacked.
const (
	MaxBytes = 100_000_000
	MaxLines = 1_000_000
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

// TooManyBytes refuses a file beyond MaxBytes.
func TooManyBytes() error {
	return domain.Refuse(domain.CodeTooLarge, "the file is beyond the limit of 100 MB, unpacked; export a shorter period")
}

// TooManyLines refuses a file beyond MaxLines.
func TooManyLines() error {
	return domain.Refuse(domain.CodeTooLarge, "the file is beyond the limit of 1,000,000 lines; export a shorter period")
}
