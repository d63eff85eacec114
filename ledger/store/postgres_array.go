package store

import (
	"context"
	"encoding/binary"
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

// cellArray is an array parameter that encodes itself. pgx would box each
// cell, which took a third of the writer's time.
type cellArray struct {
	kind   kind
	length int
	at     func(int) cell
}

// teachCellArrays lets a connection take a cellArray as a parameter.
func teachCellArrays(_ context.Context, conn *pgx.Conn) error {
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

// Encode writes PostgreSQL's binary form of an array of one dimension.
func (cellArrayCodec) Encode(value any, out []byte) ([]byte, error) {
	const dimensions, mayHaveNulls, firstIndex = 1, 1, 1
	array := value.(cellArray)
	for _, word := range [...]uint32{dimensions, mayHaveNulls, postgresTypes[array.kind].oid, uint32(array.length), firstIndex} {
		out = binary.BigEndian.AppendUint32(out, word)
	}
	for i := range array.length {
		var err error
		if out, err = appendCell(out, array.kind, array.at(i)); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// PostgreSQL counts time from the start of 2000.
var postgresEpoch = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// appendCell writes a cell's length, then its bytes.
func appendCell(out []byte, kind kind, c cell) ([]byte, error) {
	const null, secondsInDay = 1<<32 - 1, 24 * 60 * 60
	sized := func(length int) []byte { return binary.BigEndian.AppendUint32(out, uint32(length)) }
	if c.null {
		return binary.BigEndian.AppendUint32(out, null), nil
	}
	switch kind {
	case idKind:
		return append(sized(len(c.id)), c.id[:]...), nil
	case numberKind:
		return binary.BigEndian.AppendUint64(sized(8), uint64(c.number)), nil
	case flagKind:
		return append(sized(1), byte(c.number)), nil
	case timeKind:
		return binary.BigEndian.AppendUint64(sized(8), uint64(c.number-postgresEpoch.UnixMicro())), nil
	case dateKind:
		day, err := time.Parse(time.DateOnly, c.text)
		return binary.BigEndian.AppendUint32(sized(4), uint32((day.Unix()-postgresEpoch.Unix())/secondsInDay)), err
	case hashKind, bytesKind:
		return append(sized(len(c.bytes)), c.bytes...), nil
	default:
		return append(sized(len(c.text)), c.text...), nil
	}
}
