package bank

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

// describeChunk is how many items' documents are in memory at once.
const describeChunk = 2000

// search is an account's unmatched lines and all that they might be, as the matcher takes them.
type search struct {
	lines      []matching.Line // the account's own, then their rivals on other accounts
	lineIDs    []domain.ID     // of its own
	candidates []matching.Candidate
	named      []domain.ID // each candidate's id
	// fees holds the fees of each candidate that is a payment together with them.
	fees map[int]domain.Amount
	// fileOf holds the file of each batch that is all of it, since a person may name either.
	fileOf map[domain.ID]domain.ID
	// stopped holds, by amount, the payments that were stopped and that the bank may have paid.
	stopped  map[domain.Amount][]StoppedPayment
	quotable banking.Quotable[StoppedPayment] // and the same by their reference numbers
	cheques  map[string]trade.RefundPayment   // by number, the cheques that its lines name
	fitsRule []bool                           // for each of its own lines
	scope
}

// scope is the little of a search that the bank rules need, so that the rest can leave memory before they run.
type scope struct {
	account  banking.BankAccount
	window   matching.Window
	rules    banking.Rulebook
	firstDay domain.Date // of its own lines
	// taken holds the items and payments that the findings match.
	taken map[domain.ID]bool
}

func loadSearch(tx *store.Tx, id domain.ID, rules banking.Rulebook, window matching.Window) (*search, error) {
	account, err := tx.BankAccount(id)
	if err != nil {
		return nil, err
	}
	s := &search{
		scope: scope{account: account, window: window, rules: rules, taken: map[domain.ID]bool{}},
		fees:  map[int]domain.Amount{}, fileOf: map[domain.ID]domain.ID{},
	}
	rejected := map[domain.ID][]int{}
	err = eachBankLine(tx, store.BankLineFilter{BankAccountID: id, Matched: new(false)}, func(line banking.BankLine) {
		for _, item := range line.Rejected {
			rejected[item] = append(rejected[item], len(s.lines))
		}
		s.addLine(line, tx.Book)
		s.lineIDs = append(s.lineIDs, line.ID)
		s.fitsRule = append(s.fitsRule, rules.Fits(line))
	})
	if err != nil || len(s.lines) == 0 {
		return s, err
	}
	s.firstDay = s.lines[0].Date
	if s.cheques, err = findNamedCheques(tx, account, s.lines...); err != nil {
		return nil, err
	}
	if err := s.addRivals(tx, account); err != nil {
		return nil, err
	}
	for i := len(s.lineIDs); i < len(s.lines); i++ {
		s.lines[i].Elsewhere = true
	}
	if err := s.addCandidates(tx, account); err != nil {
		return nil, err
	}
	for candidate, id := range s.named {
		for _, line := range slices.Concat(rejected[id], rejected[s.fileOf[id]]) {
			s.lines[line].Rejected = append(s.lines[line].Rejected, candidate)
		}
	}
	for i, id := range s.lineIDs {
		if rejected[id] != nil {
			s.lines[i].Doubt = matching.UndoneBefore // a line of zero, which was matched to nothing
		}
	}
	return s, nil
}

func (s *search) addLine(line banking.BankLine, book *domain.Book) {
	added := line.ForMatching()
	if banking.CheckArrived(book, line.Date, line.Amount) != nil {
		added.Doubt = matching.NotYetArrived
	}
	s.lines = append(s.lines, added)
}

// addRivals adds the other accounts' unmatched lines, since an item may as well be one of theirs.
func (s *search) addRivals(tx *store.Tx, account banking.BankAccount) error {
	others, err := tx.BankAccounts()
	for _, other := range others {
		if err == nil && other.ID != account.ID && other.Currency == account.Currency {
			err = eachBankLine(tx, store.BankLineFilter{BankAccountID: other.ID, Matched: new(false)},
				func(line banking.BankLine) { s.addLine(line, tx.Book) })
		}
	}
	return err
}

// sentPayment is a refund payment and its candidate.
type sentPayment struct {
	id        domain.ID
	candidate int
}

func (s *search) addCandidates(tx *store.Tx, account banking.BankAccount) error {
	inFile := map[domain.ID]int{} // the candidate of each item that went out in an ACH file
	var files []domain.ID
	var payments []sentPayment
	fees := map[domain.ID][]int{} // the candidates of each payment's fees
	err := eachOpenItem(tx, account, domain.ID{}, func(item store.ItemDetail) error {
		switch {
		case item.IsRefundFee():
			fees[item.DocumentID] = append(fees[item.DocumentID], len(s.candidates))
		case item.Kind == banking.ItemRefundPayment:
			payments = append(payments, sentPayment{item.DocumentID, len(s.candidates)})
		}
		if !item.FileID.IsZero() && item.IsMain() {
			inFile[item.ID] = len(s.candidates)
			files = append(files, item.FileID)
		}
		var err error
		item.IsStopped, err = isReturnInDoubt(tx, item.OpenItem)
		s.addCandidate(item, nil)
		return err
	})
	if err != nil {
		return err
	}
	for _, file := range domain.DistinctIDs(files) {
		if err := s.addBatches(tx, file, inFile); err != nil {
			return err
		}
	}
	for _, payment := range payments {
		own := fees[payment.id]
		s.addWithFees(payment.candidate, own,
			domain.Sum(own, func(fee int) domain.Amount { return s.candidates[fee].Amount }))
	}
	unsent, err := findUnsentPayments(tx, account.Currency)
	if err != nil {
		return err
	}
	stopped, err := s.findStopped(tx)
	if err != nil {
		return err
	}
	return s.addUnsent(tx, account, append(unsent, stopped...))
}

// StoppedPayment is a payment that was stopped, deleted or in a voided file, with the lines that could be it.
type StoppedPayment struct {
	domain.StepBack
	Payment trade.RefundPayment // none for a voided remittance
}

// findStopped finds the stopped payments whose days reach those of the account's lines.
func (s *search) findStopped(tx *store.Tx) (payments []trade.RefundPayment, _ error) {
	found, err := findStoppedPayments(tx, s.firstDay)
	s.stopped = map[domain.Amount][]StoppedPayment{}
	s.quotable = banking.Quotable[StoppedPayment]{}
	listed := map[domain.ID]bool{}
	for _, stopped := range found {
		for _, amount := range stopped.Amounts {
			s.stopped[amount] = append(s.stopped[amount], stopped)
		}
		s.quotable.Add(stopped.ReferenceNumbers, stopped)
		isInTime := stopped.LastDate >= s.firstDay
		if isInTime && stopped.Payment.IsStopped() && stopped.ConfirmedAt.IsZero() && !listed[stopped.Payment.ID] {
			listed[stopped.Payment.ID] = true
			payments = append(payments, stopped.Payment)
		}
	}
	return payments, err
}

// findStoppedPayments finds those that a bank may pay on a day or later, oldest first.
func findStoppedPayments(tx *store.Tx, since domain.Date) (stopped []StoppedPayment, _ error) {
	since = since.AddDays(-domain.QuotedDaysAfter)
	steps, err := store.StepBacks.Find(tx.From(store.StepBacks).Where("last_date >= ?", since).Order("id"))
	if err != nil {
		return nil, err
	}
	store.NamedRefundPayments.ByID.Want(tx,
		domain.IDsOf(steps, func(step domain.StepBack) domain.ID { return step.PaymentID })...)
	for _, step := range steps {
		if step.IsRemittance {
			stopped = append(stopped, StoppedPayment{StepBack: step})
			continue
		}
		payment, err := tx.RefundPayment(step.PaymentID)
		if err != nil {
			return nil, err
		}
		// A bank can pay a voided file even after its payments have cleared in another.
		if !step.FileID.IsZero() || trade.StepBackConcerns(step, payment.RefundPayment) {
			stopped = append(stopped, StoppedPayment{step, payment.RefundPayment})
		}
	}
	return stopped, nil
}

// addWithFees offers a payment together with its fees, as some banks show them on one line.
func (s *search) addWithFees(payment int, fees []int, total domain.Amount) {
	if total == 0 {
		return
	}
	both := s.candidates[payment]
	both.Amount += total
	both.Members = append(slices.Clone(fees), payment)
	both.Doubt = cmp.Or(both.Doubt, matching.WithFees)
	s.fees[len(s.candidates)] = total
	s.candidates = append(s.candidates, both)
	s.named = append(s.named, s.named[payment])
}

// addUnsent adds payments that are not known to have left, which a bank line would complete.
func (s *search) addUnsent(tx *store.Tx, account banking.BankAccount, unsent []trade.RefundPayment) error {
	for chunk := range slices.Chunk(unsent, describeChunk) {
		var items []banking.OpenItem
		var fees []domain.Amount
		for _, payment := range chunk {
			if item, makesOne := banking.UnsentItem(tx.Book, payment); makesOne &&
				account.Reaches(tx.Book.Chart.Account(item.AccountID)) {
				items = append(items, item)
				fees = append(fees, payment.NetFees())
			}
		}
		details, err := tx.ItemDetails(items)
		if err := cmp.Or(err, tx.Forget()); err != nil {
			return err
		}
		for i, item := range details {
			s.addCandidate(item, nil)
			s.addWithFees(len(s.candidates)-1, nil, fees[i])
		}
	}
	return nil
}

func (s *search) addCandidate(item store.ItemDetail, members []int) {
	candidate := matching.Candidate{
		Money: item.Currency.Of(item.Amount), Date: item.Date, Cheque: item.IsCheque,
		References: slices.Clone(item.References), Name: item.PartyName, Members: members,
		OnlyHere: !item.SentFrom.IsZero(),
	}
	if item.IsDeposit() {
		candidate.Processor = item.Processor
		candidate.Date = cmp.Or(item.ArrivesOn, item.Date)
	}
	switch {
	case item.IsStopped:
		candidate.Doubt = matching.StoppedPayment
	case item.IsHeld:
		candidate.Doubt = matching.OnHold
	}
	s.candidates = append(s.candidates, candidate)
	s.named = append(s.named, item.ID)
}

// addBatches adds each batch of a file that is still wholly open, and the whole file too if it has several.
func (s *search) addBatches(tx *store.Tx, id domain.ID, inFile map[domain.ID]int) error {
	file, err := tx.PaymentFile(id)
	if err != nil {
		return err
	}
	ids := debitsOf(file)
	if len(ids) == 1 {
		s.fileOf[ids[0]] = file.ID
	}
	groups, err := findMatchables(tx, ids...)
	if err != nil {
		return err
	}
	for _, id := range ids {
		group := groups[id]
		var members []int
		for _, item := range group.Items {
			if candidate, isOpen := inFile[item.ID]; isOpen {
				members = append(members, candidate)
			}
		}
		details, err := tx.ItemDetails([]banking.OpenItem{group.OpenItem})
		switch {
		case err != nil:
			return err
		case len(members) < len(group.Items):
		case len(members) == 1:
			// A batch of one is its payment, and must not be that payment's rival.
			only := &s.candidates[members[0]]
			only.References = append(only.References, details[0].References...)
			only.Date = max(only.Date, group.Date)
		default:
			s.addCandidate(details[0], members)
		}
	}
	return tx.Forget()
}

// debitsOf names the groups in which a bank may take a file's money.
func debitsOf(file banking.PaymentFile) (ids []domain.ID) {
	for _, batch := range file.Batches {
		ids = append(ids, batch.ID)
	}
	if len(ids) > 1 {
		ids = append(ids, file.ID)
	}
	return ids
}
