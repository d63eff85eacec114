package reports

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Sort is a sort of lines that a report adds up apart from the rest of their accounts.
type Sort string

// The sorts.
const (
	Granted   Sort = "granted"
	Paid      Sort = "paid"
	Returned  Sort = "returned"
	Cancelled Sort = "cancelled"
	Unclaimed Sort = "unclaimed"

	OfRefunds     Sort = "refunds"
	OfCreditNotes Sort = "credit-notes"
	OfOthers      Sort = "others"

	Charged    Sort = "charged"
	GivenBack  Sort = "given-back"
	OfSales    Sort = "sales"
	NotOfSales Sort = "not-sales"

	// These two divide the receivables by party, and leave other accounts whole.
	InCredit    Sort = "in-credit"
	NotInCredit Sort = "not-in-credit"

	// These two pick whole accounts, by the side of their balance.
	DebitBalances  Sort = "debit-balances"
	CreditBalances Sort = "credit-balances"
)

// entryJoins gives an entry "e" its original "o", its refund payment "p" and its reversed allocation "a".
const entryJoins = ` LEFT JOIN entries o ON o.business_id = @business AND o.id = e.reversal_of_id
	LEFT JOIN refund_payments p ON p.business_id = @business AND p.id = e.part_id
	LEFT JOIN allocations a ON a.business_id = @business AND a.refund_id = e.source_id AND a.id = e.part_id
		AND o.id IS NOT NULL `

var (
	// liabilitySort is how an entry moved refund liabilities. A reversal counts as returned or
	// cancelled if it came with that step, and otherwise as a correction of its original.
	liabilitySort = `CASE WHEN ` + db.Is("coalesce(o.type, e.type)", domain.EntryUnclaimed) + ` THEN 'unclaimed'
		WHEN o.id IS NOT NULL AND EXISTS (
			SELECT 1 FROM transitions t WHERE t.business_id = @business AND t.payment_id = p.id
			AND ` + db.Is("t.status", trade.EndedStatuses...) + ` AND t.created_at = e.created_at) THEN 'returned'
		WHEN p.id IS NOT NULL THEN 'paid'
		WHEN o.id IS NOT NULL AND EXISTS (
			SELECT 1 FROM refunds r WHERE r.business_id = @business AND r.id = e.source_id
				AND coalesce(a.undone_at, r.undone_at) <= e.created_at) THEN 'cancelled'
		ELSE 'granted' END`

	saleTypes = []domain.EntryType{domain.EntryInvoice, domain.EntryRefundAllocation, domain.EntryCreditNote}
	isOfSale  = db.Is("coalesce(o.type, e.type)", saleTypes...)
)

func movedAs(sort Sort) string { return db.Is(liabilitySort, sort) }

// sorts gives each sort its words and, if its entries decide it, their condition.
var sorts = map[Sort]struct{ words, ofEntry string }{
	Granted:   {"granted", movedAs(Granted)},
	Paid:      {"paid", movedAs(Paid)},
	Returned:  {"returned", movedAs(Returned)},
	Cancelled: {"cancelled", movedAs(Cancelled)},
	Unclaimed: {"unclaimed", movedAs(Unclaimed)},

	OfRefunds:     {"from refunds", db.Is("e.source_kind", domain.KindRefund)},
	OfCreditNotes: {"from credit notes", db.Is("e.source_kind", trade.KindCreditNote)},
	OfOthers: {
		"not from refunds or credit notes", db.IsNot("e.source_kind", domain.KindRefund, trade.KindCreditNote),
	},

	Charged:    {"charged on invoices", isOfSale + " AND " + db.Is("e.source_kind", domain.KindInvoice)},
	GivenBack:  {"given back", isOfSale + " AND " + db.IsNot("e.source_kind", domain.KindInvoice)},
	OfSales:    {"charged and given back", isOfSale},
	NotOfSales: {"payments and other entries", "NOT (" + isOfSale + ")"},

	InCredit:       {words: "of receivables, only the parties in credit"},
	NotInCredit:    {words: "of receivables, without the parties in credit"},
	DebitBalances:  {words: "accounts with a debit balance"},
	CreditBalances: {words: "accounts with a credit balance"},
}

// Words says which lines the sort keeps.
func (s Sort) Words() string { return sorts[s].words }

// ofEntries narrows lines to those whose entries are of the sort.
func (s Sort) ofEntries(tx *store.Tx) db.Scope {
	return db.When(sorts[s].ofEntry != "", "EXISTS (SELECT 1 FROM entries e"+entryJoins+
		"WHERE e.business_id = @business AND e.number = lines.entry_number AND "+sorts[s].ofEntry+")",
		map[string]any{"business": tx.BusinessID})
}

var (
	isReceivable  = isNamed(store.ReceivableAccounts...)
	holdsBalances = isNamed(store.BalanceAccounts...)
)

func isNamed(stableNames ...string) func(domain.Account) bool {
	return func(account domain.Account) bool { return slices.Contains(stableNames, account.StableName) }
}
