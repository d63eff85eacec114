package opening

import "github.com/contraledger/contra/domain"

// The ways to give a party money through the opening balances, as a refusal names them.
const (
	aCorrection = "make a correction that leaves more to pay out"
	aLoad       = "load store credit, a holder's credit balance or a sale with money left to refund"
)

// checkMayGive keeps opening balances from being a way round a limit on goodwill. The refund of a sale is no
// goodwill, and credit can be spent on a sale. So giving either takes an admin, who could as well change the limit.
func checkMayGive(b *domain.Book, by domain.Key, given domain.Amount, how string) error {
	if given <= 0 || len(b.Policy().GoodwillOver) == 0 || by.Can(domain.ScopeAdmin) {
		return nil
	}
	return domain.Refuse(domain.CodeForbidden, "the approval policy limits goodwill, so only an admin can %s", how)
}

// CheckMayLoad refuses a key a checked row that is new to the book and would get round a limit on goodwill.
func CheckMayLoad(b *domain.Book, by domain.Key, row Row) error {
	return checkMayGive(b, by, row.given(), aLoad)
}

// given is what a checked row lets its party have refunded as a sale.
// An opened refund or cheque gives none: it is goodwill itself, which the policy judges.
func (r Row) given() domain.Amount {
	switch r.Type {
	case OpenStoreCredit:
		return r.Amount
	case OpenCreditAccount:
		return -r.Amount
	case OpenInvoice, OpenSale:
		return r.Paid - r.Refunded
	default:
		return 0
	}
}
