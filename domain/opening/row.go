package opening

import (
	"cmp"
	"crypto/sha256"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// Type says what a row of opening balances brings into the book.
type Type string

// The types of row, in the order of a load's totals.
const (
	OpenAccount       Type = "ACCOUNT"
	OpenCreditAccount Type = "CREDIT_ACCOUNT"
	OpenStoreCredit   Type = "STORE_CREDIT"
	OpenInvoice       Type = "INVOICE"
	OpenSale          Type = "SALE"
	OpenRefund        Type = "REFUND"
	OpenCheque        Type = "CHECK"
)

// Values lists the types.
func (Type) Values() []string {
	return domain.Names(OpenAccount, OpenCreditAccount, OpenStoreCredit, OpenInvoice, OpenSale, OpenRefund, OpenCheque)
}

// The refusals of opening balances.
var (
	CodeNotBalanceSheet = domain.Code{Name: "NotABalanceSheetAccount", Class: domain.AgainstRule}
	CodeDuplicateRow    = domain.Code{Name: "DuplicateRow", Class: domain.Malformed}
)

// Row is one balance or one open document of the earlier books.
type Row struct {
	Type          Type
	ID            string
	Account       string // a stable name, number, name or id
	Customer      string // a token
	CreditAccount string // a token
	Name          string
	Amount        domain.Amount
	Direction     domain.Direction // from which an account's amount is read; its normal side if none
	Currency      domain.Currency
	Date          domain.Date
	DueDate       domain.Date
	Tax           domain.Amount
	TaxAccount    string // like Account, or else the name of a tax
	Paid          domain.Amount
	Refunded      domain.Amount
	CreditLimit   domain.Amount
	Method        trade.Method
	Processor     string
	Reference     string
	Memo          string
}

// openingFields lists what each type of row must have and may have, beside
// its amount, currency, reference and memo.
var openingFields = map[Type]struct{ must, may []string }{
	OpenAccount:       {[]string{"account"}, []string{"id", "name", "direction"}},
	OpenCreditAccount: {[]string{"credit_account"}, []string{"name", "date", "credit_limit"}},
	OpenStoreCredit:   {[]string{"customer"}, []string{"id", "name", "date"}},
	OpenInvoice:       {[]string{"id", "customer"}, saleFields},
	OpenSale:          {[]string{"id", "customer"}, saleFields},
	OpenRefund:        {[]string{"id"}, []string{"customer", "credit_account", "name", "date"}},
	OpenCheque:        {[]string{"reference"}, []string{"id", "customer", "credit_account", "name", "date"}},
}

var saleFields = []string{"name", "date", "due_date", "tax", "tax_account", "paid", "refunded", "method", "processor"}

// checkFields refuses what the row's type has no use for, so that nothing given is silently lost.
func (r Row) checkFields() error {
	fields, known := openingFields[r.Type]
	if !known {
		return domain.Invalid("type", "must be one of %s", strings.Join(r.Type.Values(), ", "))
	}
	for _, field := range []struct {
		name, text string
		amount     domain.Amount
	}{
		{"id", r.ID, 0}, {"account", r.Account, 0}, {"customer", r.Customer, 0}, {"credit_account", r.CreditAccount, 0},
		{"name", r.Name, 0}, {"direction", string(r.Direction), 0}, {"date", string(r.Date), 0},
		{"due_date", string(r.DueDate), 0}, {"tax_account", r.TaxAccount, 0},
		{"tax", "", r.Tax}, {"paid", "", r.Paid}, {"refunded", "", r.Refunded}, {"credit_limit", "", r.CreditLimit},
		{"method", string(r.Method), 0}, {"processor", r.Processor, 0}, {"reference", r.Reference, 0},
	} {
		given := field.text != "" || field.amount != 0
		required := slices.Contains(fields.must, field.name)
		switch {
		case required && strings.TrimSpace(field.text) == "":
			return domain.Invalid(field.name, "is required in a row of type %s", r.Type)
		case given && !required && field.name != "reference" && !slices.Contains(fields.may, field.name):
			return domain.Invalid(field.name, "has no meaning in a row of type %s; leave it empty", r.Type)
		case utf8.RuneCountInString(field.text) > domain.MaxName:
			return domain.Invalid(field.name, "must have at most %d characters", domain.MaxName)
		}
		if err := domain.CheckNotNegative(field.name, field.amount); err != nil {
			return err
		}
	}
	return nil
}

func (r Row) checkAmounts() error {
	of := r.Currency.Of
	switch r.Type {
	case OpenAccount, OpenCreditAccount:
		if r.Amount < -domain.MaxAmount || r.Amount > domain.MaxAmount {
			return domain.Invalid("amount", "must be within %s of zero", of(domain.MaxAmount))
		}
		return nil
	case OpenStoreCredit:
		return domain.CheckNotNegative("amount", r.Amount)
	default:
	}
	switch {
	case r.Amount <= 0 || r.Amount > domain.MaxAmount:
		return domain.CheckPositive("amount", r.Amount)
	case r.Tax > r.Amount:
		return domain.Invalid("tax", "is included in the amount, so it cannot be more than %s", of(r.Amount))
	case r.Paid > r.Amount:
		return domain.Invalid("paid", "%s is more than the amount of %s; open the excess as store credit",
			of(r.Paid), of(r.Amount))
	case r.Type == OpenSale && r.Paid < r.Amount:
		return domain.Invalid("paid", "a SALE is paid in full; make this row an INVOICE")
	case r.Refunded > r.Paid:
		return domain.Invalid("refunded", "%s is more than the %s that was paid", of(r.Refunded), of(r.Paid))
	}
	return nil
}

// CheckRow checks a row of balances as of a date. It gives the row with
// its defaults and its accounts' ids, and so the same however it was written.
func CheckRow(b *domain.Book, row Row, asOf domain.Date) (Row, error) {
	if err := row.checkFields(); err != nil {
		return row, err
	}
	ofHolder := row.CreditAccount != ""
	if row.Currency == "" && !ofHolder {
		row.Currency = b.Business.Currency
	}
	row.Currency = cmp.Or(row.Currency, domain.USD)
	row.Date = cmp.Or(row.Date, asOf)
	if row.Type == OpenSale {
		row.Paid = cmp.Or(row.Paid, row.Amount)
	}
	_, err := domain.CheckNotes(b, domain.Notes{Memo: row.Memo}, nil)
	switch err := cmp.Or(err, row.checkAmounts()); {
	case err != nil:
		return row, err
	case row.Date > asOf:
		return row, domain.Invalid("date", "%s is after the opening date of %s", row.Date, asOf)
	case ofHolder && row.Currency != domain.USD:
		return row, domain.Refuse(domain.CodeMixedCurrency, "a credit account is in %s", domain.USD).On("currency")
	case row.Method != "" && !slices.Contains(row.Method.Values(), string(row.Method)):
		return row, domain.Invalid("method", "must be one of %s", strings.Join(row.Method.Values(), ", "))
	case (row.Type == OpenRefund || row.Type == OpenCheque) && ofHolder == (row.Customer != ""):
		return row, domain.Invalid("customer", "a row of type %s names either a customer or a credit_account", row.Type)
	case row.Type != OpenAccount:
		row.TaxAccount, err = taxAccountOf(b, row)
		return row, err
	}
	account, err := openingAccount(b, row.Account)
	side := cmp.Or(row.Direction, account.Normality)
	row.Account = account.ID.String()
	row.Amount, row.Direction = side.Signed(row.Amount), domain.Debit
	return row, err
}

// subject is what a checked row opens, which no other row may, and the field that says so.
func (r Row) subject() (name, field string) {
	switch r.Type {
	case OpenAccount:
		return "account:" + r.Account + ":" + string(r.Currency) + ":" + cmp.Or(r.ID, r.Reference), "account"
	case OpenCreditAccount:
		return "credit_account:" + r.CreditAccount, "credit_account"
	case OpenStoreCredit:
		return "store_credit:" + string(r.Currency) + ":" + r.Customer + ":" + r.ID, "customer"
	case OpenInvoice, OpenSale:
		return "invoice:" + r.ID, "id"
	default:
	}
	if r.ID == "" {
		return "check:" + r.Reference, "reference"
	}
	return "refund:" + r.ID, "id"
}

// Claim is the key under which a checked row is loaded once.
func (r Row) Claim(asOf domain.Date) domain.Claim {
	name, _ := r.subject()
	content := domain.HashInput{}.
		Numbers(int64(r.Amount), int64(r.Tax), int64(r.Paid), int64(r.Refunded), int64(r.CreditLimit)).
		Texts(string(asOf), string(r.Type), r.ID, r.Account, r.Customer, r.CreditAccount, string(r.Currency)).
		Texts(string(r.Date), string(r.DueDate), string(r.Method), r.Processor, r.Reference)
	if r.TaxAccount != "" { // stored fingerprints have none
		content = content.Texts(r.TaxAccount)
	}
	return domain.Claim{Name: domain.ClaimName(KindOpeningRow, name), Fingerprint: sha256.Sum256(content)}
}

// ClaimNames lists the external ids that loading the row may take.
func (r Row) ClaimNames() (claims []string) {
	add := func(kind domain.Kind, externalID string, applies bool) {
		if applies && externalID != "" {
			claims = append(claims, domain.ClaimName(kind, externalID))
		}
	}
	add(domain.KindCustomer, r.Customer, true)
	add(domain.KindCreditAccount, r.CreditAccount, r.Type == OpenCreditAccount)
	add(domain.KindInvoice, r.ID, r.Type == OpenInvoice || r.Type == OpenSale)
	add(domain.KindInvoicePayment, r.ID, r.Paid > 0)
	add(domain.KindRefund, r.ID, r.Type == OpenRefund || r.Type == OpenCheque)
	return claims
}

// CheckRepeat refuses a row whose subject is already open, unless an earlier
// load opened it with the same figures. Names and memos may differ.
func (r Row) CheckRepeat(earlier domain.Claim, load Opening) error {
	switch _, field := r.subject(); {
	case earlier.ObjectID == load.ID:
		return domain.Refuse(CodeDuplicateRow, "another row already opens this; remove one, or give each its own id").
			On(field)
	case earlier.Fingerprint != r.Claim(load.Date).Fingerprint:
		return domain.Refuse(domain.CodeAlreadyOpened, "was already opened, with other figures or as of another date; "+
			"leave the row out of the file, and correct it on its entry's page in the console").On(field)
	}
	return nil
}

// RowError is the refusal of one row of a list, which a file can trace to its line.
type RowError struct {
	Index   int
	Refusal *domain.Refusal
}

func (e RowError) Error() string { return e.Unwrap().Error() }

// Unwrap gives the refusal with the row's place in its field.
func (e RowError) Unwrap() error { return domain.Within(domain.Item("rows", e.Index), e.Refusal) }

// NeedRecordScope reports whether some rows are more than balances of accounts, and so can be paid out.
func NeedRecordScope(rows []Row) bool {
	return slices.ContainsFunc(rows, func(row Row) bool { return row.Type != OpenAccount })
}
