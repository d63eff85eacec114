package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

// byTokenWhere is byToken among only the documents that fit, such as one account's.
func (n named[T]) byTokenWhere(tx *Tx, token string, fits func(T) bool) (none T, _ error) {
	id, _ := domain.ParseID(token)
	found, err := n.byID.all(tx, id)
	if err == nil && !slices.ContainsFunc(found, fits) {
		found, err = n.byExternalID.all(tx, token)
	}
	if err != nil {
		return none, err
	}
	if i := slices.IndexFunc(found, fits); i >= 0 {
		return found[i], nil
	}
	return none, domain.NotFound(n.what, token)
}

// loadedOrZero is a document whose id is already loaded, or else the zero value.
func (n named[T]) loadedOrZero(tx *Tx, id domain.ID) (none T) {
	if found := n.byID.seen(tx, id); len(found) > 0 {
		return found[0]
	}
	return none
}

func (n named[T]) wantID(tx *Tx, id domain.ID) { n.byID.want(tx, id) }

func (n named[T]) hasID(tx *Tx, id domain.ID) (bool, error) {
	found, err := n.byID.all(tx, id)
	return len(found) > 0, err
}

// tokenScopes holds, for each kind, the documents whose ids serve as its tokens.
var tokenScopes = map[domain.Kind]interface {
	wantID(tx *Tx, id domain.ID)
	hasID(tx *Tx, id domain.ID) (bool, error)
}{
	domain.KindCreditAccount: namedCreditAccounts,
	domain.KindPaymentSource: namedPaymentSources,
	domain.KindHolderPayment: namedHolderPayments,
	domain.KindCardActivity:  namedEntries,
	domain.KindFee:           namedActivities,
	domain.KindAdjustment:    namedAdjustments,
	domain.KindRefund:        namedRefunds,
}

// ownForm is the token as an id, if it is of the version that we make.
func ownForm(token string) domain.ID {
	const length, versionAt = 36, 14
	if len(token) != length || token[versionAt] != '7' {
		return domain.ID{}
	}
	id, _ := domain.ParseID(token)
	return id
}

// WantToken notes what CheckToken will load, for the next round trip.
func (tx *Tx) WantToken(kind domain.Kind, token string) {
	if scope := tokenScopes[kind]; scope != nil {
		scope.wantID(tx, ownForm(token))
	}
}

// CheckToken refuses a new document's token if we already gave it out as an
// id. Otherwise a retry that copies the token from an answer would post again.
func (tx *Tx) CheckToken(kind domain.Kind, token string) error {
	scope, id := tokenScopes[kind], ownForm(token)
	if scope == nil || id.IsZero() {
		return nil
	}
	taken, err := scope.hasID(tx, id)
	if taken {
		return domain.ClaimRequest{Kind: kind, ExternalID: token, Field: "external_id"}.Taken(id)
	}
	return err
}
