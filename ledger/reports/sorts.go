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

// originalType is the type of an entry "e", or of the one that it reverses.
const originalType = `CASE WHEN e.reversal_of_id IS NULL THEN e.type
	ELSE (SELECT o.type FROM entries o WHERE o.business_id = @business AND o.id = e.reversal_of_id) END`

var (
	// liabilitySort is how an entry "e" moved refund liabilities. A reversal counts as returned or cancelled
	// if it came with that step, and otherwise as a correction of its original. The likeliest cases
	// come first, and each counts its rows, since for an EXISTS PostgreSQL may read the whole table.
	liabilitySort = `CASE WHEN ` + db.Is("e.type", domain.EntryUnclaimed) + ` THEN 'unclaimed'
		WHEN e.reversal_of_id IS NOT NULL AND 0 < (
			SELECT count(*) FROM transitions t WHERE t.business_id = @business AND t.payment_id = e.part_id
			AND ` + db.Is("t.status", trade.EndedStatuses...) + ` AND t.created_at = e.created_at) THEN 'returned'
		WHEN e.reversal_of_id IS NOT NULL AND e.created_at >= (
			SELECT coalesce(a.undone_at,
				(SELECT r.undone_at FROM refunds r WHERE r.business_id = @business AND r.id = a.refund_id))
			FROM allocations a WHERE a.business_id = @business AND a.refund_id = e.source_id AND a.id = e.part_id
		) THEN 'cancelled'
		WHEN 0 < (SELECT count(*) FROM refund_payments p WHERE p.business_id = @business AND p.id = e.part_id)
			THEN 'paid'
		WHEN ` + db.Is(originalType, domain.EntryUnclaimed) + ` THEN 'unclaimed'
		ELSE 'granted' END`

	saleTypes = []domain.EntryType{domain.EntryInvoice, domain.EntryRefundAllocation, domain.EntryCreditNote}
	isOfSale  = db.Is(originalType, saleTypes...)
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
	return db.When(sorts[s].ofEntry != "", "EXISTS (SELECT 1 FROM entries e "+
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
