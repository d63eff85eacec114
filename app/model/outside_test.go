package model_test

// outside is a bank and a card processor. They pay what they were handed,
// whatever Contra believes by then, and their total is what a payee really got.
type outside struct {
	instruments []*instrument
}

// instrument is paid as a whole: a cheque, an ACH file or a card refund.
type instrument struct {
	// id is Contra's, of the payment or the file.
	id string
	// description is how the bank's statement words it.
	description string
	method      string
	transfers   []*transfer
	// stopped says that Contra accepted a stop or a void, and dropped that the bank heeded it.
	stopped, dropped bool
	markedReturned   bool // the stop was given to Contra as a return
	paid             bool
	paidOn           day
	// lineID is set once its line was imported. recorded says that Contra has it as paid.
	lineID   string
	recorded bool
	// leftOver is the part of a voided file that no payment explained, and that was booked as due from the payee.
	leftOver int64
	// overcharge is what the bank takes beyond a cheque's amount, having keyed it wrongly. It makes that good.
	overcharge int64
}

// transfer is one refund payment in an instrument.
type transfer struct {
	paymentID, refundID string
	amount              int64
	returned            bool
}

func (i *instrument) byCard() bool    { return i.method == "CREDIT_CARD" }
func (i *instrument) isFile() bool    { return i.id != i.transfers[0].paymentID }
func (i *instrument) isWaiting() bool { return !i.paid && !i.dropped }
func (i *instrument) isPaid() bool    { return i.paid }

// isOut says that it was paid or will be.
func (i *instrument) isOut() bool { return !i.dropped }

// isKnownOut says that Contra has been told enough to count it as out.
func (i *instrument) isKnownOut() bool { return !i.stopped || i.lineID != "" }

func (i *instrument) amount() int64 {
	return sum(i.transfers, func(t *transfer) int64 { return t.amount })
}

// kept lists the transfers of some instruments that did not come back.
func (o *outside) kept(counts func(*instrument) bool) (transfers []*transfer) {
	for _, i := range where(o.instruments, counts) {
		transfers = append(transfers, where(i.transfers, func(t *transfer) bool { return !t.returned })...)
	}
	return transfers
}

func (o *outside) total(counts func(*instrument) bool) int64 {
	return sum(o.kept(counts), func(t *transfer) int64 { return t.amount })
}

func (o *outside) leftOver() int64 {
	return sum(o.instruments, func(i *instrument) int64 { return i.leftOver })
}

// find gives the instrument of a payment or a file, if it was handed over.
func (o *outside) find(id string) *instrument {
	for _, i := range o.instruments {
		if i.id == id {
			return i
		}
	}
	return nil
}
