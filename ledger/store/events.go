package store

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// recordEvents stores a decision's events, each with the external id and the
// return code of its object, as the same decision left it.
func recordEvents(tx *Tx, changes domain.Changes) {
	type labels struct{ externalID, returnCode string }
	labelled := map[domain.ID]labels{}
	for _, entry := range changes.Entries {
		if entry.ExternalID != "" {
			labelled[entry.ID] = labels{externalID: entry.ExternalID}
		}
	}
	for _, document := range changes.Documents {
		if own := (labels{db.TextOf(document, "external_id"), db.TextOf(document, "return_code")}); own != (labels{}) {
			labelled[document.Key()] = own
		}
	}
	for _, event := range changes.Events {
		event.ExternalID = cmp.Or(event.ExternalID, labelled[event.ObjectID].externalID)
		event.ReturnCode = cmp.Or(event.ReturnCode, labelled[event.ObjectID].returnCode)
		Events.Put(tx, event)
	}
}
