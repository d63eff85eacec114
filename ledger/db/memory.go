package db

// Memory is what has been seen of some of a book's tables.
type Memory struct {
	tables  []any // each table's *tableCache
	indexes []any // each index's *indexCache
	bytes   int   // roughly what it takes
}

// What a memory, a key and a row take beside their own bytes.
const (
	memoryOverhead = 4096
	keyOverhead    = 96
	rowOverhead    = 96
)

// Size is roughly the bytes that the rows take.
func (m *Memory) Size() int { return m.bytes }

func newMemory() *Memory {
	return &Memory{tables: make([]any, len(tables)), indexes: make([]any, indexCount), bytes: memoryOverhead}
}

// Lasting marks a table whose rows a writer keeps for its next turns: one that
// many commands read, and that grows with the parties, not with what they do.
func Lasting[T any](t *Table[T]) *Table[T] {
	t.lasting = true
	return t
}
