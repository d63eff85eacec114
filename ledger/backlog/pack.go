package backlog

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
)

// Pack makes the content of a domain.Backlog. It is slow, so call it before taking the book's lock.
func Pack[R any](rows []R) ([]byte, error) {
	var packed bytes.Buffer
	zipper, err := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	if err != nil {
		return nil, err
	}
	encoder := gob.NewEncoder(zipper)
	if err := encoder.Encode(len(rows)); err != nil {
		return nil, err
	}
	for i := range rows {
		if err := encoder.Encode(&rows[i]); err != nil {
			return nil, err
		}
	}
	err = zipper.Close()
	return packed.Bytes(), err
}

func unpack[R any](packed []byte) ([]R, error) {
	unzipper, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	decoder := gob.NewDecoder(unzipper)
	var count int
	if err := decoder.Decode(&count); err != nil {
		return nil, err
	}
	rows := make([]R, count)
	for i := range rows {
		if err := decoder.Decode(&rows[i]); err != nil {
			return nil, err
		}
	}
	return rows, nil
}
