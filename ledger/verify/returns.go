package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(documentsStage, "returns and credit notes",
		differs("document %s moved what customer %s owes by %s, but by its own figures that is %s", firstWrongReturn))
	register(documentsStage, "unclaimed property", inTurn(
		differs("move %s of source %s has %s in "+domain.UnclaimedProperty+", but by its own figures that is %s",
			firstWrongUnclaimed),
		differs("refund %s to %s is frozen for %s, but %s was moved for it", firstWrongFrozenRefund)))
	register(documentsStage, "opening balances", inTurn(checkOpenedAccounts, checkOpenings))
}

// openedResult is a line of an opening balance on a revenue or expense account.
type openedResult struct {
	EntryNumber int64
	Account     string
}

func checkOpenedAccounts(a *audit) error {
	line, err := firstOpenedResult(a.tx)
	if line == nil {
		return err
	}
	return faultf("entry %d is an opening balance, but posts to the revenue or expense account %s",
		line.EntryNumber, line.Account)
}

// firstOpenedResult finds such a line, or nil.
func firstOpenedResult(tx *store.Tx) (*openedResult, error) {
	return sweepFirst[openedResult](tx, `
		SELECT e.number, a.name FROM entries e CROSS JOIN lines l CROSS JOIN accounts a
		WHERE e.business_id = $1 AND `+db.Is("e.type", domain.EntryOpeningBalance)+`
			AND l.business_id = e.business_id AND l.entry_number = e.number
			AND a.business_id = l.business_id AND a.id = l.account_id
			AND `+db.Is("a.type", domain.Revenue, domain.Expense)+`
			ORDER BY e.number`)
}

// openedEquity is what a load's own entries credited to opening balance equity in one currency.
type openedEquity struct {
	OpeningID domain.ID
	Currency  domain.Currency
	Amount    domain.Amount
}

// checkOpenings ties each load to the balances that have no document of their own.
func checkOpenings(a *audit) error {
	equities, err := findOpenedEquities(a.tx)
	if err != nil {
		return err
	}
	return eachOpening(a.tx, func(load opening.Opening) error {
		stated, posted := map[domain.Currency]domain.Amount{}, map[domain.Currency]domain.Amount{}
		var currencies []domain.Currency
		for _, total := range load.Totals {
			if total.Type == opening.OpenAccount || total.Type == opening.OpenCreditAccount ||
				total.Type == opening.OpenStoreCredit {
				stated[total.Currency] += total.Equity
				currencies = append(currencies, total.Currency)
			}
		}
		for _, equity := range equities {
			if equity.OpeningID == load.ID {
				posted[equity.Currency] = equity.Amount
				currencies = append(currencies, equity.Currency)
			}
		}
		for _, currency := range currencies {
			if stated[currency] != posted[currency] {
				return faultf("load %s opened balances of %s, but its entries add up to %s",
					load.ID, currency.Of(stated[currency]), currency.Of(posted[currency]))
			}
		}
		return nil
	})
}

// findOpenedEquities sums the entries that have no document but their load, as that
// posted them. A later correction is a reversal, or names its party as its part.
func findOpenedEquities(tx *store.Tx) (found []openedEquity, err error) {
	err = sweep(tx, func(equity openedEquity) error { found = append(found, equity); return nil }, `
		SELECT e.source_id, l.currency, `+db.Sum("-l.amount")+linesOnAccount+`
			AND `+db.Is("e.source_kind", opening.KindOpening)+` AND e.reversal_of_id IS NULL AND e.part_id IS NULL
		GROUP BY e.source_id, l.currency`, tx.Book.Chart.Named(domain.OpeningBalanceEquity).ID)
	return found, err
}

// eachOpening visits every load of opening balances, oldest first.
func eachOpening(tx *store.Tx, visit func(opening.Opening) error) error {
	return store.InChunks(tx, func(page db.Page) (db.Paged[opening.Opening], error) {
		return store.Openings.Page(tx.From(store.Openings), page)
	}, func(loads []opening.Opening) error {
		for _, load := range loads {
			if err := visit(load); err != nil {
				return err
			}
		}
		return nil
	})
}

// linesOnAccount is the lines on the account $2, named "l", with their entries, named "e".
const linesOnAccount = ` FROM lines l CROSS JOIN entries e
	WHERE l.business_id = $1 AND l.account_id = $2 AND e.business_id = l.business_id AND e.number = l.entry_number`

// postedBySource is those lines, each under its entry's source.
const postedBySource = "SELECT e.source_id, l.party_id, l.currency, l.amount" + linesOnAccount

// firstWrongReturn finds a return or credit note whose lines on accounts
// receivable (found) are not what it says (expected), or nil. A debit is positive.
func firstWrongReturn(tx *store.Tx) (*difference, error) {
	found := postedBySource + " AND " + db.Is("e.source_kind", trade.KindPaymentReturn, trade.KindCreditNote)
	return firstDifference(tx, found, []string{
		"SELECT r.id, r.customer_id, r.currency, r.amount" + standingReturns + "NOT p.unapplied",
		"SELECT id, customer_id, currency, -amount FROM credit_notes WHERE business_id = $1 AND voided_at IS NULL",
	}, tx.Book.Chart.Named(domain.AccountsReceivable).ID)
}

// firstWrongUnclaimed finds a move whose credit to unclaimed property (found)
// is not what it says (expected), or nil. The other id is its entries' source.
func firstWrongUnclaimed(tx *store.Tx) (*difference, error) {
	return firstDifference(tx, `
		SELECT e.part_id, e.source_id, l.currency, -l.amount FROM lines l CROSS JOIN entries e CROSS JOIN entries move
		WHERE l.business_id = $1 AND l.account_id = $2 AND e.business_id = l.business_id AND e.number = l.entry_number
			AND move.business_id = e.business_id AND move.id = coalesce(e.reversal_of_id, e.id)
			AND `+db.Is("move.type", domain.EntryUnclaimed),
		[]string{
			"SELECT id, coalesce(refund_id, id), currency, amount FROM unclaimed_moves WHERE business_id = $1 " +
				"AND claimed_at IS NULL",
		},
		tx.Book.Chart.Named(domain.UnclaimedProperty).ID)
}

// firstWrongFrozenRefund finds a refund whose frozen amount (found) is not
// what was moved to unclaimed property for it (expected), or nil.
func firstWrongFrozenRefund(tx *store.Tx) (*difference, error) {
	return firstDifference(tx,
		"SELECT id, party_id, currency, amount FROM refunds WHERE business_id = $1 AND unclaimed_at IS NOT NULL",
		[]string{
			"SELECT refund_id, party_id, currency, amount FROM unclaimed_moves WHERE business_id = $1 " +
				"AND refund_id IS NOT NULL AND claimed_at IS NULL",
		})
}
