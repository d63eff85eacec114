package db

import (
	"context"
	"encoding/binary"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// postgresType is how PostgreSQL knows one kind of column.
type postgresType struct {
	name          string
	oid, arrayOID uint32
}

var postgresTypes = [...]postgresType{
	idKind:     {"uuid", pgtype.UUIDOID, pgtype.UUIDArrayOID},
	textKind:   {"text", pgtype.TextOID, pgtype.TextArrayOID},
	jsonKind:   {"text", pgtype.TextOID, pgtype.TextArrayOID},
	numberKind: {"bigint", pgtype.Int8OID, pgtype.Int8ArrayOID},
	flagKind:   {"boolean", pgtype.BoolOID, pgtype.BoolArrayOID},
	timeKind:   {"timestamptz", pgtype.TimestamptzOID, pgtype.TimestamptzArrayOID},
	dateKind:   {"date", pgtype.DateOID, pgtype.DateArrayOID},
	hashKind:   {"bytea", pgtype.ByteaOID, pgtype.ByteaArrayOID},
	bytesKind:  {"bytea", pgtype.ByteaOID, pgtype.ByteaArrayOID},
}

// cellArray is an array parameter in PostgreSQL's binary form. pgx would box
// each cell, which took a third of the writer's time.
type cellArray struct{ encoded []byte }

// encodeArray appends an array of one dimension to a buffer.
func encodeArray(buffer *[]byte, kind kind, cells []cell) cellArray {
	const dimensions, mayHaveNulls, firstIndex = 1, 1, 1
	out, start := *buffer, len(*buffer)
	for _, word := range [...]uint32{
		dimensions, mayHaveNulls, postgresTypes[kind].oid, uint32(len(cells)), firstIndex,
	} {
		out = binary.BigEndian.AppendUint32(out, word)
	}
	for _, c := range cells {
		out = appendCell(out, kind, c)
	}
	*buffer = out
	return cellArray{out[start:]}
}

// registerCellArrays lets a connection take a cellArray as a parameter.
func registerCellArrays(_ context.Context, conn *pgx.Conn) error {
	types := conn.TypeMap()
	for _, element := range postgresTypes {
		array, _ := types.TypeForOID(element.arrayOID)
		if plain, isPlain := array.Codec.(*pgtype.ArrayCodec); isPlain {
			types.RegisterType(&pgtype.Type{Name: array.Name, OID: array.OID, Codec: cellArrayCodec{plain}})
		}
	}
	return nil
}

type cellArrayCodec struct{ *pgtype.ArrayCodec }

func (c cellArrayCodec) PlanEncode(types *pgtype.Map, oid uint32, format int16, value any) pgtype.EncodePlan {
	if _, isCells := value.(cellArray); isCells && format == pgtype.BinaryFormatCode {
		return c
	}
	return c.ArrayCodec.PlanEncode(types, oid, format, value)
}

// Encode grows pgx's buffer once for each statement: an array's capacity covers those that follow it.
func (cellArrayCodec) Encode(value any, out []byte) ([]byte, error) {
	array := value.(cellArray)
	return append(slices.Grow(out, cap(array.encoded)), array.encoded...), nil
}

// PostgreSQL counts time from the start of 2000.
var postgresEpoch = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// appendCell writes a cell's length, then its bytes.
func appendCell(out []byte, kind kind, c cell) []byte {
	const null, secondsInDay = 1<<32 - 1, 24 * 60 * 60
	sized := func(length int) []byte { return binary.BigEndian.AppendUint32(out, uint32(length)) }
	if kind.isNull(c) {
		return binary.BigEndian.AppendUint32(out, null)
	}
	switch kind {
	case idKind, hashKind, bytesKind:
		return append(sized(c.Len()), c.Bytes()...)
	case numberKind:
		return binary.BigEndian.AppendUint64(sized(8), uint64(c.Int()))
	case flagKind:
		if c.Bool() {
			return append(sized(1), 1)
		}
		return append(sized(1), 0)
	case timeKind:
		return binary.BigEndian.AppendUint64(sized(8), uint64(timeIn(c).UnixMicro()-postgresEpoch.UnixMicro()))
	case dateKind:
		day, err := time.Parse(time.DateOnly, c.String())
		if err != nil {
			return sized(0) // which PostgreSQL refuses
		}
		return binary.BigEndian.AppendUint32(sized(4), uint32((day.Unix()-postgresEpoch.Unix())/secondsInDay))
	case jsonKind:
		text := jsonText(c.Interface())
		return append(sized(len(text)), text...)
	default:
		return append(sized(c.Len()), c.String()...)
	}
}
