package balanced

import (
	"fmt"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
)

// kind is how Balanced names one kind of object.
type kind struct{ name, idPrefix, numberPrefix string }

var (
	account = kind{"account", "AC", ""}
	debit   = kind{"debit", "WD", "W"}
	refund  = kind{"refund", "RF", "RF"}
)

func (k kind) id(id domain.ID) string { return k.idPrefix + web.Base62(id) }

// parse reads what id wrote. Anything else is no id.
func (k kind) parse(text string) domain.ID {
	digits, found := strings.CutPrefix(text, k.idPrefix)
	if !found {
		return domain.ID{}
	}
	return web.ParseBase62(digits)
}

// label makes Balanced's id the external id, and its transaction number the reference.
func (k kind) label(id domain.ID, serial int64) trade.Label {
	number := fmt.Sprintf("%s%03d-%03d-%04d", k.numberPrefix, serial/1e7, serial/1e4%1e3, serial%1e4)
	return trade.Label{ExternalID: k.id(id), Reference: number}
}

// marketplace forms and reads the URIs of one business.
type marketplace struct{ business domain.ID }

func (m marketplace) root() string { return marketplaces + "/" + m.business.String() }

func (m marketplace) listURI(k kind) string { return m.root() + "/" + k.name + "s" }

func (m marketplace) uri(k kind, id domain.ID) string { return m.listURI(k) + "/" + k.id(id) }

// parseURI reads what uri wrote, even without its leading slash, which Balanced's
// Python client drops. Anything else is no id.
func (m marketplace) parseURI(k kind, uri string) domain.ID {
	id, found := strings.CutPrefix("/"+strings.TrimPrefix(uri, "/"), m.listURI(k)+"/")
	if !found {
		return domain.ID{}
	}
	return k.parse(id)
}

func stamp(at time.Time) string { return at.UTC().Format("2006-01-02T15:04:05.000000Z") }
