// Package settlement reads the files in which card processors list what they
// took in, gave back, charged and paid out. Each format is a mapping onto Row.
package settlement

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// Kind is what a row says has happened.
type Kind string

// The kinds of row.
const (
	Sale          Kind = "SALE"
	SaleFailure   Kind = "SALE_FAILURE"
	Refund        Kind = "REFUND"
	RefundFailure Kind = "REFUND_FAILURE"
	Dispute       Kind = "DISPUTE"
	DisputeWon    Kind = "DISPUTE_WON"
	Fee           Kind = "FEE"
	Reserve       Kind = "RESERVE"
	Transfer      Kind = "TRANSFER" // to or from the business's bank, apart from the payouts that gather rows
	Unknown       Kind = "UNKNOWN"

	// payoutTotal is the row in which a file states a payout. It becomes part of a Payout.
	payoutTotal Kind = "PAYOUT"
)

// kinds are in the order in which they can follow each other.
var kinds = []Kind{Sale, SaleFailure, Refund, RefundFailure, Dispute, DisputeWon, Fee, Reserve, Transfer, Unknown}

// Values lists the kinds.
func (Kind) Values() []string { return domain.Names(kinds...) }

// fits reports whether a row of the kind can have an amount.
func (k Kind) fits(gross domain.Amount) bool {
	switch k {
	case Sale, RefundFailure, DisputeWon:
		return gross > 0
	case SaleFailure, Refund, Dispute:
		return gross < 0
	default:
		return true
	}
}

// Row is one movement of the business's balance at a processor.
type Row struct {
	Line int
	// RowKey is the same in every file that holds the row: the processor's id for it, or else a digest.
	RowKey   string
	Kind     Kind
	Category string // as the file writes it
	Date     domain.Date
	Currency domain.Currency
	Gross    domain.Amount // money in is positive
	Fee      domain.Amount // negative if it is given back

	Reference     string // the processor's id of the refund or dispute
	Alias         string // another name that the business may know it by
	SaleReference string // the processor's id of the sale
	SaleAlias     string
	OrderNumber   string
	Description   string

	PayoutReference string      // none if the row is in no payout yet
	PayoutOn        domain.Date // when that is expected at the bank, if the row says

	// HasID says that the key is the processor's own. Other rows can have twins, which only their count tells apart.
	HasID bool `gorm:"-"`
	// Twin counts the rows before it with the same key: in its own payout or, if it has none, in the file.
	Twin int `gorm:"-"`
	// Fails marks a refund whose failure is in the same file.
	Fails bool `gorm:"-"`

	minute int // of the day
}

// Net is what the row adds to its payout.
func (r Row) Net() domain.Amount { return r.Gross - r.Fee }

// IsNameless reports whether only its day and its amount tell the row from others.
func (r Row) IsNameless() bool { return !r.HasID && r.SaleReference == "" && r.OrderNumber == "" }

// Payout is what a file says of one payout.
type Payout struct {
	Reference string
	Currency  domain.Currency
	ArrivesOn domain.Date
	BankText  string        // what the bank's line may quote, if that is not the reference
	Sum       domain.Amount // of its rows in this file
	IsStated  bool          // the file has the payout's own row, so Stated is all of it
	Stated    domain.Amount
}

// Total adds up a file's rows in one currency.
type Total struct {
	Currency domain.Currency `json:"currency"`
	Rows     int             `json:"rows"`
	Gross    domain.Amount   `json:"gross"`
	Fee      domain.Amount   `json:"fee"`
	Net      domain.Amount   `json:"net"`
}

// File is a settlement file, read.
type File struct {
	Format    Format
	Processor string
	// StatesPayouts says that each payout has a row of its own in this format, so one without is not whole yet.
	StatesPayouts bool
	// MayBeCut says that the file has long numbers for ids, and that all are as a spreadsheet would leave them.
	MayBeCut bool
	Rows     []Row // oldest first, without the payouts' own
	Payouts  []Payout
	Totals   []Total
}

// Format names a kind of file.
type Format string

// The formats.
const (
	StripeItemized Format = "STRIPE_PAYOUT_RECONCILIATION"
	StripeHistory  Format = "STRIPE_BALANCE_HISTORY"
	Shopify        Format = "SHOPIFY_TRANSACTIONS"
	Adyen          Format = "ADYEN_SETTLEMENT_DETAILS"
)

// Values lists the formats.
func (Format) Values() []string { return domain.Names(StripeItemized, StripeHistory, Shopify, Adyen) }

// mapping says how to read one format. Its columns are named as the processor writes them.
type mapping struct {
	format        Format
	processor     string
	statesPayouts bool
	knownBy       []string
	required      []string
	dates         []string
	amounts       []string
	read          func(*cells) Row
}

var mappings = []mapping{stripeItemized, stripeHistory, shopify, adyen}

func hasAll(folded []string, names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(folded, table.Fold(name)) })
}

func mappingOf(header table.Row) (mapping, bool) {
	folded := header.Folded()
	for _, m := range mappings {
		if hasAll(folded, m.knownBy...) {
			return m, true
		}
	}
	return mapping{}, false
}

func isHeader(row table.Row) bool {
	_, known := mappingOf(row)
	return known
}

// Read reads a CSV or XLSX file, whose header says which format it is.
func Read(ctx context.Context, data []byte, settings table.Settings) (File, error) {
	grid, err := table.Open(ctx, data, settings, isHeader)
	if err != nil {
		return File{}, err
	}
	m, known := mappingOf(grid.Header)
	if !known {
		return File{}, unknownFormat(grid.Header)
	}
	c, err := newCells(grid, m)
	if err != nil {
		return File{}, err
	}
	rows := make([]Row, 0, grid.Len())
	for line := range grid.Rows() {
		row, err := c.read(line, m)
		if err != nil {
			return File{}, err
		}
		rows = append(rows, row)
	}
	if err := ctx.Err(); err != nil {
		return File{}, err
	}
	return assemble(m, rows)
}

func unknownFormat(header table.Row) error {
	if hasAll(header.Folded(), "Gross", "TimeZone", "Transaction ID") {
		return datafile.Faultf(header.Line, "",
			"this is PayPal's activity, which names no payouts; import it as the statement of a bank account")
	}
	return datafile.Faultf(header.Line, "", "the header is not that of Stripe's itemized payout report or balance "+
		"history, Shopify Payments' transactions or Adyen's settlement details; export it with its standard columns")
}
