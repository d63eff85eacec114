package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/approval"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/escheat"
	"github.com/contraledger/contra/domain/handoff"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// The tables that seldom change, which GORM manages. The chart of accounts is the engine's own.
var (
	ApprovalPolicies     = db.NewBookModel[domain.ApprovalPolicy]()
	Closings             = db.NewBookModel[domain.Closing]()
	Openings             = db.NewBookModel[opening.Opening]()
	RestoreConfirmations = db.NewBookModel[domain.RestoreConfirmation]()
	HandOffs             = db.NewBookModel[handoff.HandOff]()
	HandOffContents      = db.NewBookModel[handoff.Content]()
	Webhooks             = db.NewBookModel[domain.Webhook]()
	Deliveries           = db.NewBookModel[domain.Delivery]()
)

// The tables of payment files.
var (
	PaymentFiles     = db.NewDocumentTable[banking.PaymentFile]("payment_files", "id")
	PaymentFilesByID = db.NewIDIndex(PaymentFiles)

	fileContents     = db.NewDocumentTable[banking.FileContent]("payment_file_contents", "id")
	FileContentsByID = db.NewIDIndex(fileContents)

	ACHEntries        = db.NewDocumentTable[banking.ACHEntry]("ach_entries", "file_id, id")
	ACHEntriesByFile  = db.NewIndex(ACHEntries, "file_id", func(e *banking.ACHEntry) domain.ID { return e.FileID })
	ACHEntriesByBatch = db.NewIndex(ACHEntries, "batch_id", func(e *banking.ACHEntry) domain.ID { return e.BatchID })
	ACHEntriesByTrace = db.NewIndex(ACHEntries, "trace", func(e *banking.ACHEntry) string { return e.Trace })

	sourcesOfPayee = db.NewIndex(PaymentSources, "party_id", func(s *trade.PaymentSource) domain.ID {
		return s.PartyID
	})
)

// The tables of ACH returns.
var (
	ACHReturns     = db.NewDocumentTable[banking.ACHReturns]("ach_returns", "id")
	ACHReturnsByID = db.NewIDIndex(ACHReturns)

	sourceChanges   = db.NewDocumentTable[banking.SourceChange]("source_changes", "id")
	ChangesOfSource = db.NewIndex(sourceChanges, "source_id", func(c *banking.SourceChange) domain.ID {
		return c.SourceID
	})
)

// The tables of fees, card activity and adjustments.
var (
	Activities      = db.NewDocumentTable[trade.Activity]("activities", "id")
	NamedActivities = db.NewNamed(Activities, "fee", func(a *trade.Activity) string { return a.ExternalID })

	Adjustments      = db.NewDocumentTable[trade.Adjustment]("adjustments", "id")
	NamedAdjustments = db.NewNamed(Adjustments, "adjustment", func(a *trade.Adjustment) string { return a.ExternalID })
)

// The tables of approvals.
var (
	Approvals         = db.NewDocumentTable[approval.Approval]("approvals", "id")
	ApprovalsByID     = db.NewIDIndex(Approvals)
	ApprovalsByObject = db.NewIndex(Approvals, "object_id", func(a *approval.Approval) domain.ID { return a.ObjectID })

	refundTallies  = db.Lasting(db.NewDocumentTable[domain.RefundTally]("refund_tallies", "id"))
	talliesByParty = db.NewIDIndex(refundTallies)
)

// The tables of bank accounts and their imports.
var (
	BankAccounts     = db.NewDocumentTable[banking.BankAccount]("bank_accounts", "id", "Name")
	bankAccountsByID = db.NewIDIndex(BankAccounts)

	BankImports     = db.NewDocumentTable[banking.BankImport]("bank_imports", "id")
	BankImportsByID = db.NewIDIndex(BankImports)

	SkippedLines       = db.NewDocumentTable[banking.SkippedLine]("skipped_lines", "id")
	SkippedLinesByID   = db.NewIDIndex(SkippedLines)
	skippedLinesByLine = db.NewIndex(SkippedLines, "line_id", func(l *banking.SkippedLine) domain.ID {
		return l.LineID
	})
)

// The tables of bank lines and their matches.
var (
	BankLines             = db.NewDocumentTable[banking.BankLine]("bank_lines", "id")
	BankLinesByID         = db.NewIDIndex(BankLines)
	BankLinesByExternalID = db.NewIndex(BankLines, "external_id", func(l *banking.BankLine) string {
		return l.ExternalID
	})

	Matches     = db.NewDocumentTable[banking.Match]("matches", "id")
	MatchesByID = db.NewIDIndex(Matches)
)

// The table of bank rules.
var (
	BankRules     = db.NewDocumentTable[banking.BankRule]("bank_rules", "id")
	BankRulesByID = db.NewIDIndex(BankRules)
)

// The tables of charges.
var (
	Charges          = db.NewDocumentTable[trade.Charge]("charges", "id")
	ChargesByID      = db.NewIDIndex(Charges)
	ChargesByInvoice = db.NewIndex(Charges, "invoice_id", func(c *trade.Charge) domain.ID { return c.InvoiceID })

	refundReferences         = db.NewDocumentTable[trade.RefundReference]("refund_references", "refund_id")
	RefundReferencesByRefund = db.NewIndex(refundReferences, "refund_id", func(r *trade.RefundReference) domain.ID {
		return r.RefundID
	})
)

// The table of credit accounts.
var (
	CreditAccounts      = db.Lasting(db.NewDocumentTable[trade.CreditAccount]("credit_accounts", "id", "Balance"))
	NamedCreditAccounts = db.NewNamed(CreditAccounts, "credit account", func(a *trade.CreditAccount) string {
		return a.ExternalID
	})
)

// The table of credit notes.
var (
	CreditNotes          = db.NewDocumentTable[trade.CreditNote]("credit_notes", "id")
	CreditNotesByID      = db.NewIDIndex(CreditNotes)
	CreditNotesByInvoice = db.NewIndex(CreditNotes, "invoice_id", func(n *trade.CreditNote) domain.ID {
		return n.InvoiceID
	})
)

// The table of customers.
var (
	Customers      = db.Lasting(db.NewDocumentTable[trade.Customer]("customers", "id"))
	NamedCustomers = db.NewNamed(Customers, "customer", func(c *trade.Customer) string { return c.ExternalID })
)

// The tables of the journal.
var (
	Entries           = db.NewDocumentTable[domain.Entry]("entries", "number", "Lines")
	NamedEntries      = db.NewNamed(Entries, "journal entry", func(e *domain.Entry) string { return e.ExternalID })
	EntriesByNumber   = db.NewIndex(Entries, "number", func(e *domain.Entry) int64 { return e.Number })
	entriesBySource   = db.NewIndex(Entries, "source_id", func(e *domain.Entry) domain.ID { return e.SourceID })
	entriesByReversed = db.NewIndex(Entries, "reversal_of_id", func(e *domain.Entry) domain.ID {
		return e.ReversalOfID
	})

	Lines        = db.NewTable[domain.Line]("lines")
	linesByEntry = db.NewIndex(Lines, "entry_number", func(l *domain.Line) int64 { return l.EntryNumber })
)

// Events is the table of events.
var Events = db.NewTable[domain.Event]("events")

// The table of step backs.
var (
	StepBacks = db.NewDocumentTable[domain.StepBack]("step_backs", "refund_id, id",
		"Field", "CorrectedTo", "NeedsProof", "FileMethod")
	StepBacksByRefund = db.NewIndex(StepBacks, "refund_id", func(s *domain.StepBack) domain.ID { return s.RefundID })
	stepBacksByPayee  = db.NewIndex(StepBacks, "payee_id", func(s *domain.StepBack) domain.ID { return s.PayeeID })

	unmatchedLinesByAmount = db.NewIndex(BankLines, "amount", func(line *banking.BankLine) domain.Amount {
		if !line.MatchID.IsZero() {
			return 0
		}
		return line.Amount
	}).Where("matched_on IS NULL")
)

// The table of holder payments.
var (
	HolderPayments      = db.NewDocumentTable[trade.HolderPayment]("holder_payments", "id")
	NamedHolderPayments = db.NewNamed(HolderPayments, "payment", func(p *trade.HolderPayment) string {
		return p.ExternalID
	})
)

// The table of holds.
var (
	Holds        = db.NewDocumentTable[trade.Hold]("holds", "id")
	HoldsByID    = db.NewIDIndex(Holds)
	HoldsByParty = db.NewIndex(Holds, "party_id", func(h *trade.Hold) domain.ID { return h.PartyID })
)

// The tables of invoice payments.
var (
	InvoicePayments      = db.NewDocumentTable[trade.InvoicePayment]("invoice_payments", "id", "Applications")
	NamedInvoicePayments = db.NewNamed(InvoicePayments, "invoice payment", func(p *trade.InvoicePayment) string {
		return p.ExternalID
	})

	applications          = db.NewDocumentTable[trade.Application]("applications", "payment_id, id")
	applicationsByPayment = db.NewIndex(applications, "payment_id", func(a *trade.Application) domain.ID {
		return a.PaymentID
	})
	ApplicationsByInvoice = db.NewIndex(applications, "invoice_id", func(a *trade.Application) domain.ID {
		return a.InvoiceID
	})
)

// The tables of invoices.
var (
	Invoices      = db.NewDocumentTable[trade.Invoice]("invoices", "id", "Lines")
	namedInvoices = db.NewNamed(Invoices, "invoice", func(i *trade.Invoice) string { return i.ExternalID })

	invoiceLines      = db.NewDocumentTable[trade.InvoiceLine]("invoice_lines", "id")
	namedInvoiceLines = db.NewNamed(invoiceLines, "invoice line", func(l *trade.InvoiceLine) string {
		return l.ExternalID
	})
	invoiceLinesByInvoice = db.NewIndex(invoiceLines, "invoice_id", func(l *trade.InvoiceLine) domain.ID {
		return l.InvoiceID
	})
)

// The table of open items.
var (
	OpenItems       = db.NewDocumentTable[banking.OpenItem]("open_items", "id")
	ItemsByID       = db.NewIDIndex(OpenItems)
	ItemsByDocument = db.NewIndex(OpenItems, "document_id", func(i *banking.OpenItem) domain.ID { return i.DocumentID })
)

// The table of what parties are owed by day.
var (
	OwedTotals         = db.NewTable[OwedTotal]("owed_totals")
	ReceivableAccounts = []string{domain.AccountsReceivable, domain.CreditReceivable}
)

// The table of payment returns.
var (
	PaymentReturns          = db.NewDocumentTable[trade.PaymentReturn]("payment_returns", "id")
	PaymentReturnsByID      = db.NewIDIndex(PaymentReturns)
	PaymentReturnsByPayment = db.NewIndex(PaymentReturns, "payment_id", func(r *trade.PaymentReturn) domain.ID {
		return r.PaymentID
	})
)

// The table of payment sources.
var (
	PaymentSources      = db.Lasting(db.NewDocumentTable[trade.PaymentSource]("payment_sources", "id"))
	NamedPaymentSources = db.NewNamed(PaymentSources, "payment source", func(s *trade.PaymentSource) string {
		return s.ExternalID
	})
)

// The table of payouts.
var (
	Payouts     = db.NewDocumentTable[banking.Payout]("payouts", "id")
	PayoutsByID = db.NewIDIndex(Payouts)
)

// The tables of refund payments.
var (
	RefundPayments      = db.NewDocumentTable[trade.RefundPayment]("refund_payments", "id")
	NamedRefundPayments = db.NewNamed(RefundPayments, "refund payment", func(p *trade.RefundPayment) string {
		return p.ExternalID
	})
	RefundPaymentsByRefund = db.NewIndex(RefundPayments, "refund_id", func(p *trade.RefundPayment) domain.ID {
		return p.RefundID
	})

	transitions          = db.NewDocumentTable[trade.Transition]("transitions", "payment_id, id")
	TransitionsByPayment = db.NewIndex(transitions, "payment_id", func(t *trade.Transition) domain.ID {
		return t.PaymentID
	})
)

// The tables of refunds.
var (
	Refunds      = db.NewDocumentTable[trade.Refund]("refunds", "id", "Allocations", "Payments")
	NamedRefunds = db.NewNamed(Refunds, "refund", func(r *trade.Refund) string {
		return r.ExternalID
	}).ThroughClaims(domain.KindRefund)

	owedRefundsByParty = db.NewIndex(Refunds, "party_id", func(r *trade.Refund) domain.ID {
		if !slices.Contains(trade.OwedStatuses, r.Status) {
			return domain.ID{}
		}
		return r.PartyID
	}).Where(db.Is("status", trade.OwedStatuses...))

	allocations         = db.NewDocumentTable[trade.Allocation]("allocations", "refund_id, id")
	AllocationsByRefund = db.NewIndex(allocations, "refund_id", func(a *trade.Allocation) domain.ID {
		return a.RefundID
	})
	AllocationsByInvoice = db.NewIndex(allocations, "invoice_id", func(a *trade.Allocation) domain.ID {
		return a.InvoiceID
	})
	allocationsByPayment = db.NewIndex(allocations, "invoice_payment_id", func(a *trade.Allocation) domain.ID {
		return a.InvoicePaymentID
	})
)

// The table of totals.
var (
	dailyTotals        = db.NewTable[DailyTotal]("daily_totals")
	partyTotals        = db.LayoutOf[PartyTotal]("party_totals")
	datedPartyTotals   = db.Lasting(db.NewTable[datedPartyTotal](partyTotals.TableName()))
	PartyTotalsByParty = db.NewIndex(datedPartyTotals, "party_id", func(t *datedPartyTotal) domain.ID {
		return t.PartyID
	})
)

// The table of unclaimed moves.
var (
	UnclaimedMoves        = db.NewDocumentTable[trade.UnclaimedMove]("unclaimed_moves", "id")
	UnclaimedMovesByID    = db.NewIDIndex(UnclaimedMoves)
	unclaimedMovesByParty = db.NewIndex(UnclaimedMoves, "party_id", func(m *trade.UnclaimedMove) domain.ID {
		return m.PartyID
	})
)

// The tables of deadlines.
var (
	BalanceDates = db.NewDocumentTable[opening.BalanceDate]("balance_dates", "id")

	Calendars     = db.NewDocumentTable[deadline.Calendar]("calendars", "id")
	CalendarsByID = db.NewIDIndex(Calendars)

	RefundRequests     = db.NewDocumentTable[domain.RefundRequest]("refund_requests", "id")
	RefundRequestsByID = db.NewIDIndex(RefundRequests)

	RefundRuns     = db.NewDocumentTable[deadline.Run]("refund_runs", "id")
	RefundRunsByID = db.NewIDIndex(RefundRuns)
)

// The table of remittances.
var (
	Remittances     = db.NewDocumentTable[escheat.Remittance]("remittances", "id")
	RemittancesByID = db.NewIDIndex(Remittances)
)
