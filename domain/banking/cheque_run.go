package banking

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/domain/trade"
)

// The refusals of a cheque run.
var (
	CodeFirstNumberNeeded = domain.Code{Name: "FirstNumberNeeded", Class: domain.AgainstRule}
	CodeNoAccountNumber   = domain.Code{Name: "NoAccountNumber", Class: domain.AgainstRule}
)

// Numbering is all that decides where a run's numbers start.
type Numbering struct {
	Asked      int64       // zero if the request gave no first number
	SameNumber []Cheque    // those with the number that was asked for, on any account
	WasSeen    bool        // whether a statement, or another cheque's reference, has that number
	LastRun    PaymentFile // the account's latest that wrote a cheque, or was given a first number
	Restore    domain.Restore
}

// First is the number from which a run on the account looks for free ones.
func (n Numbering) First(account BankAccount) (int64, error) {
	const field = "first_number"
	for _, other := range n.SameNumber {
		if other.IsOn(account.ID) {
			return 0, other.refuseNumber(field)
		}
	}
	next := max(n.LastRun.FirstNumber, n.LastRun.LastNumber+1)
	switch {
	case n.Asked > 0 && n.WasSeen:
		return 0, domain.Refuse(CodeChequeNumberInUse,
			"cheque %d is already on a statement of %s, or is the reference of an earlier cheque", n.Asked,
			account.Name).On(field)
	case n.Asked > 0:
		return n.Asked, nil
	case n.LastRun.FirstNumber == 0:
		return 0, domain.Refuse(CodeFirstNumberNeeded,
			"the book has no cheque run of %s yet; give a number above every one that was written", account.Name).On(field)
	case n.LastRun.RestoreMark != n.Restore.Mark:
		return 0, domain.Refuse(CodeFirstNumberNeeded, "the book was restored from a backup, and may have forgotten "+
			"cheques after number %d; give a number above every one that was written", next-1).On(field)
	}
	return next, nil
}

// ChequeRun is all that goes into a cheque run.
type ChequeRun struct {
	File     PaymentFile
	Members  []FileMember
	Numbers  []int64  // a free one for each member, ascending
	Unlisted []Cheque // the issues and voids that no positive pay file has told yet
}

// FixedPositivePay is the positive pay file of a run that needs approval, as its approver sees it.
// That file is written with the run, so that no later setting can change what it says.
type FixedPositivePay struct {
	Start   int             `json:"start"` // where its bytes begin in the run's content, after the printer's
	Layout  cheque.Layout   `json:"layout"`
	Others  []cheque.Notice `json:"others"`  // its rows beyond the run's own cheques
	Writers []domain.ID     `json:"writers"` // of the handwritten cheques that it honours
}

// Honoured lists the handwritten cheques that the run's fixed positive pay file tells the bank to pay.
func (f PaymentFile) Honoured() []cheque.Notice {
	if f.PositivePay == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(f.PositivePay.Others), func(n cheque.Notice) bool { return n.IsVoid })
}

// AddChequeRun stores a run with its files. Its payments follow with SendByCheque.
func AddChequeRun(
	b *domain.Book, account BankAccount, run ChequeRun, vault *domain.Vault,
) ([]Cheque, domain.ID, error) {
	file := run.File
	file.Identity = b.NewIdentity()
	file.Format = FormatCheque
	file.EffectiveDate = b.Today()
	var cheques []Cheque
	var letters []cheque.Letter
	var content FileContent
	for i, member := range run.Members {
		face := cheque.Face{
			Number: run.Numbers[i], Date: b.Today(), Amount: member.Payment.Amount, Payee: member.Source.Name,
		}
		if face.Number > trade.MaxChequeNumber {
			refusal := domain.Invalid("first_number", "the run's numbers would pass %d", trade.MaxChequeNumber)
			return nil, file.ID, refusal
		}
		written := Cheque{
			Identity: domain.Identity{ID: member.Payment.ID, CreatedAt: b.Now}, BankAccountID: account.ID, Face: face,
			FileID: file.ID, Listed: ChequeIssued,
		}
		cheques = append(cheques, written)
		letters = append(letters, cheque.Letter{
			Face: face, Address: member.Source.MailingAddress, Memo: member.Memo, Reference: member.Reference,
			PaymentID: written.ID,
		})
		content.Notices = append(content.Notices, cheque.Notice{Face: face, PaymentID: written.ID})
		file.FirstNumber = cmp.Or(file.FirstNumber, face.Number)
		file.LastNumber = face.Number
		file.Payments++
		file.Total += face.Amount
	}
	for _, other := range run.Unlisted {
		content.Notices = append(content.Notices,
			cheque.Notice{Face: other.Face, IsVoid: other.State == ChequeVoid, PaymentID: other.ID})
		other.Listed = other.State
		b.Save(other)
	}
	data, err := cheque.Print(account.Currency, letters)
	if err != nil {
		return nil, file.ID, err
	}
	if b.Policy().PaymentFiles {
		forBank, err := PositivePay(file, account, content, vault)
		if err != nil {
			return nil, file.ID, err
		}
		file.PositivePay = &FixedPositivePay{
			Start: len(data), Layout: account.PositivePay.WithDefaults(), Others: content.Notices[len(run.Members):],
			Writers: writersOf(run.Unlisted),
		}
		data = append(data, forBank...)
	}
	_, err = addPaymentFile(b, account, file, content, data, vault)
	return cheques, file.ID, err
}

func writersOf(cheques []Cheque) (writers []domain.ID) {
	for _, c := range cheques {
		if c.State == ChequeIssued && !c.WrittenBy.IsZero() && !slices.Contains(writers, c.WrittenBy) {
			writers = append(writers, c.WrittenBy)
		}
	}
	return writers
}

// SendByCheque submits one payment of a run under its number.
func SendByCheque(b *domain.Book, refund *trade.Refund, written Cheque, source domain.ID) error {
	payment, err := refund.Payment(written.ID)
	if err != nil {
		return err
	}
	b.Save(written)
	payment.FileID, payment.SourceID = written.FileID, source
	payment.ChequeNumber = strconv.FormatInt(written.Number, 10)
	_, err = trade.AdvanceRefundPayment(b, refund, payment.ID, trade.Transition{Status: trade.Submitted})
	return err
}

// ListAgain leaves to the next positive pay file what a voided run's said of another cheque.
func ListAgain(b *domain.Book, c Cheque) {
	c.Listed = ""
	b.Save(c)
}

// PositivePay gives what a run tells the bank: as it was fixed, or else in the layout that the account has now.
func PositivePay(run PaymentFile, account BankAccount, content FileContent, vault *domain.Vault) ([]byte, error) {
	if run.PositivePay != nil {
		data, err := vault.Open(run.ID, content.Sealed)
		if err != nil {
			return nil, err
		}
		return data[run.PositivePay.Start:], nil
	}
	var number []byte
	if account.PositivePay.Has(cheque.Account) {
		if account.SealedNumber == nil {
			return nil, domain.Refuse(CodeNoAccountNumber,
				"%s has no account_number, which its positive pay file needs; add it to the bank account", account.Name)
		}
		var err error
		if number, err = vault.Open(account.ID, account.SealedNumber); err != nil {
			return nil, err
		}
	}
	return account.PositivePay.Write(domain.PlainNumber(string(number)), account.Currency, content.Notices)
}
