package reports

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "reconciliation", Title: "Bank reconciliation", Type: "Bank_Reconciliation", Order: 65,
		Summary: "Each bank and clearing account proved, with the lines and items still open",
		Takes:   slices.Concat(onADay, []string{"bank_account_id"}),
	}, byKey(openReconciliation))
}

type reconciliation struct {
	Reconciled bool `json:"reconciled" doc:"Every bank account's statements reach the day, no line is unmatched, and the report ties."`
	Heading
	Ties     bool            `json:"ties" doc:"Whether every difference is 0, which it can be while lines are unmatched."`
	Banks    []bankProof     `json:"bank_accounts"`
	Clearing []clearingProof `json:"clearing_accounts"`
	Lines    []unmatchedLine `json:"unmatched_lines"`
	Items    []agedItem      `json:"open_items"`
}

type outstanding struct {
	Count  int64         `json:"count"`
	Amount domain.Amount `json:"amount" doc:"Money in is positive."`
}

type bankProof struct {
	ID            domain.ID     `json:"id"`
	Name          string        `json:"name"`
	Reconciled    bool          `json:"reconciled"`
	Through       *domain.Date  `json:"statements_through" doc:"The last day that any statement has a line or a balance for."`
	Ledger        domain.Amount `json:"ledger_balance"`
	Unmatched     outstanding   `json:"unmatched_lines" doc:"At the bank, and not in the ledger."`
	Open          outstanding   `json:"open_items" doc:"On this account in the ledger, and not at the bank."`
	Expected      domain.Amount `json:"expected_bank_balance" doc:"ledger_balance + unmatched_lines - open_items."`
	Bank          domain.Amount `json:"bank_balance" doc:"The nearest closing balance, carried to the day over the lines between."`
	StatementDate *domain.Date  `json:"statement_date" doc:"Of that closing balance. If null, bank_balance is the opening balance and all lines."`
	Difference    domain.Amount `json:"difference" doc:"bank_balance less the expected one: an opening balance or lines that the books lack."`

	whyNot []string
}

type clearingProof struct {
	ID         domain.ID     `json:"id"`
	Name       string        `json:"name"`
	StableName *string       `json:"stable_name"`
	Ledger     domain.Amount `json:"ledger_balance" doc:"A debit is positive."`
	Opened     domain.Amount `json:"opening_balance" doc:"Only under BANK_ACCOUNTS, where it is no open item."`
	Open       outstanding   `json:"open_items"`
	Difference domain.Amount `json:"difference" doc:"ledger_balance - opening_balance - open_items."`
}

func openReconciliation(tx *store.Tx, r *Report) (*reconciliation, error) {
	accounts, err := tx.BankAccounts()
	if err != nil {
		return nil, err
	}
	if err := r.followBankAccount(tx); err != nil {
		return nil, err
	}
	accounts = slices.DeleteFunc(accounts, func(account banking.BankAccount) bool {
		return account.Currency != r.Currency
	})
	then, err := tx.AsOf(r.EffectiveDate)
	if err != nil {
		return nil, err
	}
	body := &reconciliation{Heading: r.Heading}
	if body.Banks, err = r.proveBanks(tx, accounts); err != nil {
		return nil, err
	}
	if body.Clearing, err = r.proveClearing(tx, then, accounts); err != nil {
		return nil, err
	}
	body.Ties = !slices.ContainsFunc(body.Banks, func(p bankProof) bool { return p.Difference != 0 }) &&
		!slices.ContainsFunc(body.Clearing, func(p clearingProof) bool { return p.Difference != 0 })

	obstacles := body.obstacles()
	body.Reconciled = len(obstacles) == 0
	if body.Reconciled {
		obstacles = []Row{rowOf(DetailRow, textCell("Yes"), textCell("All in this report"), Cell{})}
	}

	r.Tables = []Table{{
		Name: "result", Title: "Result", Columns: columns(TextCell, "Reconciled", "Bank account", "Why not"),
		Rows: eachOf(obstacles),
	}, {
		Name: "banks", Title: "Bank accounts", Columns: []Column{
			{"Bank account", TextCell}, {"Count", NumberCell}, {"Amount", AmountCell},
		},
		Rows: eachOf(r.bankProofRows(body.Banks)),
	}, {
		Name: "clearing", Title: "Clearing accounts",
		Columns: slices.Concat([]Column{{"Account", TextCell}, {"Items", NumberCell}},
			columns(AmountCell, "Open items", "Opening balance", "In the ledger", "Difference")),
		Rows: eachOf(r.clearingProofRows(body.Clearing)),
	}, r.listUnmatchedLines(then, body), r.listOpenItems(then, body)}
	return body, nil
}

// obstacles has a row for each reason why the books are not reconciled.
func (r *reconciliation) obstacles() (rows []Row) {
	add := func(account Cell, reason string) {
		rows = append(rows, rowOf(DetailRow, textCell("No"), account, textCell(reason)))
	}
	if len(r.Banks) == 0 {
		add(Cell{}, "There is no bank account in "+string(r.Currency))
	}
	for _, p := range r.Banks {
		for _, reason := range p.whyNot {
			add(textCell(p.Name).to(toDocument(banking.KindBankAccount, p.ID)), reason)
		}
	}
	for _, p := range r.Clearing {
		if p.Difference != 0 {
			add(textCell(p.Name), "Its open items do not add up to its balance")
		}
	}
	return rows
}

// followBankAccount takes the currency of the bank account that the query names, if it names one.
func (r *Report) followBankAccount(tx *store.Tx) error {
	if r.Query.BankAccountID.IsZero() {
		return nil
	}
	account, err := tx.BankAccount(r.Query.BankAccountID)
	if err != nil {
		return domain.Within("bank_account_id", err)
	}
	r.Currency = account.Currency
	if r.Query.Currency != "" && r.Query.Currency != account.Currency {
		return domain.Refuse(domain.CodeMixedCurrency, "the bank account is in %s", account.Currency).On("currency")
	}
	return nil
}

func (r *Report) proveBanks(tx *store.Tx, accounts []banking.BankAccount) (proofs []bankProof, _ error) {
	for _, account := range accounts {
		if chosen := r.Query.BankAccountID; !chosen.IsZero() && chosen != account.ID {
			continue
		}
		p, err := tx.BankPosition(account, r.EffectiveDate)
		if err != nil {
			return nil, err
		}
		proofs = append(proofs, bankProof{
			ID: account.ID, Name: account.Name, Reconciled: p.IsReconciled(), Through: orNull(p.Statements.Through),
			Ledger: p.Ledger, Unmatched: outstanding(p.Unmatched), Open: outstanding(p.Open), Expected: p.Expected(),
			Bank: p.Bank, StatementDate: orNull(p.StatementDate), Difference: p.Unexplained(),
			whyNot: p.WhyNotReconciled(),
		})
	}
	return proofs, nil
}

// proveClearing proves each account that holds items and has no statements of its own.
// One that was never used is left out.
func (r *Report) proveClearing(
	tx *store.Tx, then store.BankDay, banks []banking.BankAccount,
) (proofs []clearingProof, _ error) {
	for _, account := range tx.Book.Chart.Accounts() {
		if !account.HoldsItems() ||
			slices.ContainsFunc(banks, func(bank banking.BankAccount) bool { return bank.ID == account.ID }) {
			continue
		}
		totals, err := tx.AccountTotals(store.TotalsFilter{
			Accounts: []domain.ID{account.ID}, Currency: r.Currency, Dates: r.toDate(),
		})
		if err != nil {
			return nil, err
		}
		open, err := then.OpenTotal(account.ID, r.Currency)
		if err != nil {
			return nil, err
		}
		if len(totals) == 0 && open.Count == 0 {
			continue
		}
		proof := clearingProof{
			ID: account.ID, Name: account.Name, StableName: orNull(account.StableName),
			Ledger: domain.Sum(totals, store.AccountTotal.Net), Open: outstanding(open),
		}
		if account.Purpose == domain.ForBank {
			if proof.Opened, err = tx.OpenedBalance(account.ID, r.Currency, r.EffectiveDate); err != nil {
				return nil, err
			}
		}
		proof.Difference = proof.Ledger - proof.Opened - open.Amount
		proofs = append(proofs, proof)
	}
	return proofs, nil
}

func (r *Report) bankProofRows(proofs []bankProof) (rows []Row) {
	row := func(role Role, label string, count, amount Cell) Row {
		return Row{Role: role, Depth: 1, Cells: []Cell{textCell(label), count, amount}}
	}
	for _, p := range proofs {
		source := "By its lines; no statement gave a balance"
		if p.StatementDate != nil {
			source = "By the statement of " + string(*p.StatementDate)
		}
		lines, items := Link{Group: linesGroup(p.ID)}, Link{Group: itemsGroup(p.ID)}
		rows = append(rows,
			rowOf(HeadingRow, textCell(p.Name).to(toDocument(banking.KindBankAccount, p.ID))),
			row(DetailRow, "In the ledger", Cell{}, r.figure(p.Ledger, linesOf(p.ID, r.toDate(), NetDebit))),
			row(DetailRow, "Plus unmatched bank lines", numberCell(p.Unmatched.Count).to(lines),
				r.amount(p.Unmatched.Amount).to(lines)),
			row(DetailRow, "Less open items on this account", numberCell(p.Open.Count).to(items),
				r.amount(-p.Open.Amount).to(items)),
			row(SubtotalRow, "Expected at the bank", Cell{}, r.amount(p.Expected)),
			row(DetailRow, source, Cell{}, r.amount(p.Bank)),
			row(TotalRow, "Difference", Cell{}, r.amount(p.Difference)))
	}
	return rows
}

func (r *Report) clearingProofRows(proofs []clearingProof) (rows []Row) {
	for _, p := range proofs {
		items := Link{Group: itemsGroup(p.ID)}
		rows = append(rows,
			rowOf(DetailRow, textCell(p.Name), numberCell(p.Open.Count).to(items), r.amount(p.Open.Amount).to(items),
				r.side(p.Opened), r.figure(p.Ledger, linesOf(p.ID, r.toDate(), NetDebit)), r.amount(p.Difference)))
	}
	return rows
}
