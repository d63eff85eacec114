package domain

// Backlog keeps the rows of a large file while they are being posted, so that any server can finish them.
type Backlog struct {
	ID      ID // of the import or load
	Content []byte
}

// Key is the id of the import or load.
func (b Backlog) Key() ID { return b.ID }
