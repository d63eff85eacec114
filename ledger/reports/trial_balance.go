package reports

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "trial-balance", Title: "Trial balance", Type: "Trial_Balance", Order: 10,
		Summary: "Each account's balance; with a start date, also its opening balance and movements",
		Takes:   slices.Concat(onADay, inAPeriod, repeatable),
	}, openTrialBalance)
}

type trialBalance struct {
	Heading
	Accounts    []trialBalanceAccount `json:"accounts"`
	TotalDebit  domain.Amount         `json:"total_debit"`
	TotalCredit domain.Amount         `json:"total_credit"`
	Period      *trialBalancePeriod   `json:"period,omitempty" doc:"The totals of the accounts' periods."`
}

type accountName struct {
	ID            domain.ID `json:"id"`
	StableName    *string   `json:"stable_name"`
	Name          string    `json:"name"`
	AccountNumber *string   `json:"account_number"`
}

func nameOf(account domain.Account) accountName {
	return accountName{account.ID, orNull(account.StableName), account.Name, orNull(account.Number)}
}

type trialBalanceAccount struct {
	accountName
	Debit  domain.Amount       `json:"debit"`
	Credit domain.Amount       `json:"credit"`
	Period *trialBalancePeriod `json:"period,omitempty" doc:"With a start_date."`
}

type trialBalancePeriod struct {
	OpeningDebit  domain.Amount `json:"opening_debit"`
	OpeningCredit domain.Amount `json:"opening_credit"`
	Debits        domain.Amount `json:"debits"`
	Credits       domain.Amount `json:"credits"`
}

// activity is one account over a report's dates. A debit balance is positive.
type activity struct {
	account         domain.Account
	opening         domain.Amount
	debits, credits domain.Amount
}

func (a activity) closing() domain.Amount { return a.opening + a.debits - a.credits }
func (a activity) moved() bool            { return a.debits != 0 || a.credits != 0 }

// activities lists each account that had been posted to by the report's last day.
func (r *Report) activities(tx *store.Tx) (found []activity, err error) {
	var opening map[domain.ID]store.Movement
	if before, some := r.before(); some {
		if opening, err = movementsByAccount(tx, r.movements(before)); err != nil {
			return nil, err
		}
	}
	during, err := movementsByAccount(tx, r.movements(r.Dates()))
	for _, account := range tx.Book.Chart.Accounts() {
		earlier, posted := opening[account.ID]
		a := activity{account, earlier.Net(), during[account.ID].Debit, during[account.ID].Credit}
		if posted || a.moved() {
			found = append(found, a)
		}
	}
	return found, err
}

func openTrialBalance(tx *store.Tx, r *Report) (*trialBalance, error) {
	activities, err := r.activities(tx)
	if err != nil {
		return nil, err
	}
	body := &trialBalance{Heading: r.Heading}
	figures := []string{"Debit", "Credit"}
	before, hasPeriod := r.before()
	if hasPeriod {
		body.Period = &trialBalancePeriod{}
		figures = []string{"Opening debit", "Opening credit", "Debits", "Credits", "Closing debit", "Closing credit"}
	}
	var rows []Row
	for _, a := range activities {
		line := trialBalanceAccount{
			accountName: nameOf(a.account), Debit: max(a.closing(), 0), Credit: max(-a.closing(), 0),
		}
		lines := Figure{AccountID: a.account.ID, Dates: r.Dates()}
		row := rowOf(DetailRow, textCell(a.account.Number), textCell(a.account.Name).of(lines))
		balance := func(dates db.DateRange, debit, credit domain.Amount) {
			row.Cells = append(row.Cells, r.side(debit).of(lines.over(dates).read(NetDebit)),
				r.side(credit).of(lines.over(dates).read(NetCredit)))
		}
		if total := body.Period; hasPeriod {
			own := trialBalancePeriod{max(a.opening, 0), max(-a.opening, 0), a.debits, a.credits}
			balance(before, own.OpeningDebit, own.OpeningCredit)
			row.Cells = append(row.Cells, r.side(own.Debits).of(lines.read(Debits)),
				r.side(own.Credits).of(lines.read(Credits)))
			line.Period = &own
			total.OpeningDebit += own.OpeningDebit
			total.OpeningCredit += own.OpeningCredit
			total.Debits += own.Debits
			total.Credits += own.Credits
		}
		balance(r.toDate(), line.Debit, line.Credit)
		body.Accounts = append(body.Accounts, line)
		rows = append(rows, row)
		body.TotalDebit += line.Debit
		body.TotalCredit += line.Credit
	}
	total := rowOf(TotalRow, Cell{}, textCell("Total"))
	all := Figure{Section: AllAccounts, Dates: r.Dates()}
	inDebit, inCredit := all.only(DebitBalances).read(NetDebit), all.only(CreditBalances).read(NetCredit)
	if p := body.Period; hasPeriod {
		total.Cells = append(total.Cells, r.opening(p.OpeningDebit, inDebit), r.opening(p.OpeningCredit, inCredit),
			r.figure(p.Debits, all.read(Debits)), r.figure(p.Credits, all.read(Credits)))
	}
	total.Cells = append(total.Cells, r.figure(body.TotalDebit, inDebit.over(r.toDate())),
		r.figure(body.TotalCredit, inCredit.over(r.toDate())))
	r.Tables = []Table{{
		Name: "accounts", Title: "Trial balance", Rows: eachOf(append(rows, total)),
		Columns: slices.Concat(columns(TextCell, "Number", "Account"), columns(AmountCell, figures...)),
	}}
	return body, nil
}
