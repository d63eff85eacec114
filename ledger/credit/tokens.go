package credit

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// idIndex finds documents of any type by their ids.
type idIndex interface {
	Want(tx db.AnyTx, ids ...domain.ID)
	Has(tx db.AnyTx, id domain.ID) (bool, error)
}

// tokenScopes holds, for each kind, the documents whose ids serve as its tokens.
var tokenScopes = map[domain.Kind]idIndex{
	domain.KindCreditAccount: store.NamedCreditAccounts.ByID,
	domain.KindPaymentSource: store.NamedPaymentSources.ByID,
	domain.KindHolderPayment: store.NamedHolderPayments.ByID,
	domain.KindCardActivity:  store.NamedEntries.ByID,
	domain.KindFee:           store.NamedActivities.ByID,
	domain.KindAdjustment:    store.NamedAdjustments.ByID,
	domain.KindRefund:        store.NamedRefunds.ByID,
}

// wantToken notes what checkToken will load, for the next round trip.
func wantToken(tx *store.Tx, kind domain.Kind, token string) {
	if scope := tokenScopes[kind]; scope != nil {
		scope.Want(tx, db.OwnForm(token))
	}
}

// checkToken refuses a new document's token if we already gave it out as an
// id. Otherwise a retry that copies the token from an answer would post again.
func checkToken(tx *store.Tx, kind domain.Kind, token string) error {
	scope := tokenScopes[kind]
	id := db.OwnForm(token)
	if scope == nil || id.IsZero() {
		return nil
	}
	taken, err := scope.Has(tx, id)
	if taken {
		return domain.ClaimRequest{Kind: kind, ExternalID: token, Field: "external_id"}.Taken(id)
	}
	return err
}
