package store

import (
	"cmp"
	"reflect"

	"github.com/contraledger/contra/domain"
)

var events = newTable[domain.Event]("events")

// recordEvents stores a decision's events, each with the external id and the
// return code of its object, as the same decision left it.
func (tx *Tx) recordEvents(changes domain.Changes) {
	type labels struct{ externalID, returnCode string }
	labelled := map[domain.ID]labels{}
	for _, entry := range changes.Entries {
		if entry.ExternalID != "" {
			labelled[entry.ID] = labels{externalID: entry.ExternalID}
		}
	}
	for _, document := range changes.Documents {
		table, row := tableOfType[reflect.TypeOf(document)].shape(), reflect.ValueOf(document)
		if own := (labels{table.text(row, "external_id"), table.text(row, "return_code")}); own != (labels{}) {
			labelled[document.Key()] = own
		}
	}
	for _, event := range changes.Events {
		event.ExternalID = cmp.Or(event.ExternalID, labelled[event.ObjectID].externalID)
		event.ReturnCode = cmp.Or(event.ReturnCode, labelled[event.ObjectID].returnCode)
		events.put(tx, event)
	}
}

// text is a row's text in a column, if the table has that column.
func (l *layout) text(row record, name string) string {
	for _, column := range l.columns {
		if column.name == name {
			return column.get(row).String()
		}
	}
	return ""
}

// EventsAfter reads events in order.
func (tx *Tx) EventsAfter(after int64, limit int) ([]domain.Event, error) {
	query := tx.from(events.layout).Where("number > ? AND number <= ?", after, after+int64(limit))
	return events.find(query.Order("number"))
}
