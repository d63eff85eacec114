package model_test

// An operation draws a request and applies it to the model. It gives nil if
// the books hold nothing that it could work on.
type operation struct {
	name   string
	weight int
	draw   func(*run) *request
}

var operations = []operation{
	{"customer", 5, (*run).addCustomer},
	{"invoice", 26, (*run).sendInvoice},
	{"invoice payment", 20, (*run).payInvoices},
	{"invoice payment deleted", 5, (*run).deleteReceipt},
	{"deposit", 7, (*run).takeDeposit},
	{"deposit deleted", 2, (*run).deleteDeposit},
	{"invoice voided", 4, (*run).voidInvoice},
	{"write-off", 6, (*run).writeOff},
	{"credit note", 9, (*run).issueCreditNote},
	{"credit note voided", 4, (*run).voidCreditNote},

	{"itemized refund", 46, (*run).refundItemized},
	{"simple refund", 8, (*run).refundSimply},
	{"dedicated refund", 4, (*run).refundInvoice},
	{"refunds in bulk", 6, (*run).refundInBulk},
	{"refund edited", 20, (*run).editRefund},
	{"refund deleted", 8, (*run).deleteRefund},
	{"refund payment", 18, (*run).payRefund},
	{"refund payment deleted", 7, (*run).deletePayment},
	{"transition", 30, (*run).movePayment},
	{"confirmed unsent", 3, (*run).confirmUnsent},
	{"confirmed settled", 3, (*run).confirmSettled},

	{"return", 18, (*run).returnReceipt},
	{"return reversed", 5, (*run).reverseReturn},
	{"return of a deposit", 7, (*run).returnDeposit},
	{"return of a deposit reversed", 2, (*run).reverseDepositReturn},
	{"hold decided", 6, (*run).decideHold},
	{"unclaimed", 8, (*run).moveToUnclaimed},
	{"claimed", 5, (*run).claim},

	{"Marqeta account", 2, (*run).addHolder},
	{"Marqeta activity", 10, (*run).postActivity},
	{"Marqeta adjustment", 7, (*run).adjust},
	{"Marqeta fee refund", 4, (*run).refundFee},
	{"Marqeta payment", 13, (*run).takeHolderPayment},
	{"Marqeta payment transition", 13, (*run).moveHolderPayment},
	{"Marqeta hold released", 4, (*run).releaseHoldDays},
	{"Marqeta refund", 14, (*run).refundBalance},
	{"Marqeta refund transition", 9, (*run).moveBalanceRefund},

	{"Gr4vy transaction", 6, (*run).authorize},
	{"Gr4vy capture", 4, (*run).capture},
	{"Balanced debit", 5, (*run).debit},
	{"refund of a charge", 18, (*run).refundCharge},

	{"manual entry", 4, (*run).postByHand},
	{"entry reversed", 2, (*run).reverseByHand},
	{"opening balances", 5, (*run).loadOpening},
	{"close", 3, (*run).closeOrReopen},

	{"import", 5, (*run).importLines},
	{"statement file", 7, (*run).uploadStatement},
	{"import withdrawn", 3, (*run).withdrawStatement},
	{"match", 14, (*run).matchLine},
	{"reconcile", 4, (*run).reconcile},
	{"unmatch", 3, (*run).unmatchLine},
	{"payout", 5, (*run).payOut},
	{"payout voided", 2, (*run).voidPayout},

	{"ACH file", 8, (*run).makeACHFile},
	{"ACH file voided", 5, (*run).voidACHFile},
	{"ACH returns", 3, (*run).importACHReturns},

	{"repeat", 14, (*run).repeat},
	{"document read", 10, (*run).readDocument},
	{"list read", 7, (*run).readList},
	{"report read", 9, (*run).readReport},
}

// rarePaths must each be reached, as must every operation's success.
var rarePaths = []string{
	"dry run", "second page", "report through an earlier entry", "reopening",
	"repeat through ours", "repeat through Marqeta", "repeat through Gr4vy", "repeat through Balanced",
	"refused through ours", "refused through Marqeta", "refused through Gr4vy", "refused through Balanced",
	"correction of a closed day", "event on a closed day", "event before its original", "refund moved to another day",
	"the exact rest of an invoice", "the exact rest of a line", "the exact rest of a payment",
	"the exact rest of what was received",
	"the exact rest of a balance", "the exact rest of a fee", "the exact rest of a tax or tips",
	"refused: over the cap of an invoice", "refused: over the cap of a line", "refused: over the cap of a payment",
	"refused: over the cap of what was received", "refused: over the cap of a tax or tips",
	"refused: over the cap of a balance",
	"refused: over the cap of a fee", "refused: within hold days", "refused: StoreCreditInsufficient",
	"refused: PaymentsExceedRefund",
	"refused: IdempotencyKeyReused", "refused: IllegalTransition", "refused: PeriodClosed", "refused: RefundOnHold",
	"refused: PaymentSettled", "refused: PaymentInUse", "refused: InvoiceInUse", "refused: ItemAlreadyCleared",
	"refused: EditUndoesPayment", "refused: RefundMadeElsewhere", "refused: RefundCancelled",
	"refused: RefundUnclaimed", "refused: MixedCustomers",
	"refund of a payment over two invoices", "return of a spread payment", "store credit spent", "write-off recovered",
	"sent payment RETURNED", "sent payment CANCELLED", "sent payment FAILED", "paid another way",
	"Gr4vy refund", "Balanced refund", "Marqeta refund undone", "Gr4vy refund undone", "Balanced refund undone",
	"holder's payment COMPLETED to REFUNDED", "holder's payment COMPLETED to RETURNED",
	"paid twice", "hold on REFUND", "hold on STORE_CREDIT", "hold released", "hold cancelled",
	"unclaimed from REFUND_LIABILITIES", "unclaimed from CUSTOMER_CREDIT", "unclaimed from CREDIT_RECEIVABLE",
	"bank line skipped", "bank line booked", "match by reference", "payment completed by the bank",
	"cleared no earlier than its item", "negative payout",
	"refused: ReceivedInFuture", "payment dated ahead", "spent credit held",
	"statements overlap", "twin bank lines", "bank line withdrawn", "withdrawn line held by another import",
	"refused: ImportHasMatches",
	"payment left out of an ACH file", "ACH file matched by hand", "ACH file matched by reference",
	"ACH entry returned", "ACH entry already_returned", "ACH entry unplaced",
	"refused: NothingToSend", "refused: AchFileInUse", "refused: the bank shows the file", "refused: PaymentInAchFile",
	"dedicated refund inside an invoice", "dedicated refund inside a line", "dedicated refund inside a payment",
	"several dedicated refunds in one invoice", "refused: DedicatedRefund",
	"opening ACCOUNT", "opening CREDIT_ACCOUNT", "opening STORE_CREDIT", "opening INVOICE", "opening SALE",
	"opening REFUND", "opening CHECK",
	"opening row unchanged", "refused: AlreadyOpened",
	"refused: RefundMayBePaid", "refused: PaymentMayBePaid", "completed payment stepped back",
	"stopped payment debits REFUND_LIABILITIES",
	"card refunded the way that it came", "refused: DatedTooEarly", "refused: over the fees of a sale",
	"discount reversed", "refund of a quantity", "refused: more units than are left", "fee retained",
	"the exact rest of a deposit", "payout held for a deposit", "due collected",
}

// rarerPaths are asked only of a soak.
var rarerPaths = []string{
	"refund cut to what has left", "held credit taken back", "write-off no longer needed",
	"holder's payment REFUNDED to RETURNED",
	"refused: StoreCreditOnHold", "refused: settled money keeps its targets", "pending payment lowered",
	"stopped payment debits DUE_FROM_PAYEES", "replacement cancelled", "payment source retired",
	"refused: PayeePaidTwice",
	"refused: SeveralProcessors", "refused: over what a processor took", "free line reversed",
}
