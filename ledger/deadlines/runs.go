package deadlines

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// accountsPerTurn is how many accounts a run refunds while it has the book. Other writes go between its turns.
const accountsPerTurn = 250

// RunDetail is a run with the first of its refunds.
type RunDetail struct {
	deadline.Run
	Grants  []Grant
	Holders map[string]string // the names of the listed accounts, by their tokens
}

// Grant is one refund of a run.
type Grant struct {
	AccountToken string
	RefundID     domain.ID
	Method       trade.Method
	Amount       domain.Amount
	SourceID     domain.ID // none while it has no account or address to go to
}

func grantOf(account trade.CreditAccount, refund trade.Refund) Grant {
	return Grant{account.Token(), refund.ID, refund.Payments[0].Method, refund.Amount, refund.CurrentPayment().SourceID}
}

// Run grants a pending refund of each credit balance that qualifies. A granted balance is
// gone from its account, so no repeat grants it twice. A repeat of a run that was cut short finishes it.
func (s *Service) Run(ctx context.Context, request *writer.Request, order deadline.Run) (RunDetail, error) {
	started, err := writer.Do(ctx, s.writer, request, writer.Command[RunDetail]{
		Kind: deadline.KindRun, ExternalID: order.ExternalID, Show: findRunDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			run, err := deadline.StartRun(tx.Book, order)
			return run.ID, err
		},
	})
	if err != nil || !started.FinishedAt.IsZero() {
		return started, err
	}
	balances, err := store.Read(ctx, s.db, request.Business, func(tx *store.Tx) ([]deadline.Debt, error) {
		return findTaken(tx, started.Run)
	})
	if err != nil {
		return started, err
	}
	r := runner{Service: s, request: request, progress: progress{RunDetail: started}}
	for chunk := range slices.Chunk(balances, accountsPerTurn) {
		if err := r.turn(ctx, func(tx *store.Tx, p *progress) error { return p.grant(tx, chunk) }); err != nil {
			return started, err
		}
	}
	err = r.turn(ctx, func(tx *store.Tx, p *progress) error {
		if p.FinishedAt.IsZero() { // a repeat that ran beside this one may have finished it
			p.Run = deadline.FinishRun(tx.Book, p.Run, p.leftOut)
		}
		return nil
	})
	return r.progress.RunDetail, err
}

// findTaken finds the balances that a run takes, among some accounts or all, in the order of their accounts.
func findTaken(tx *store.Tx, run deadline.Run, accounts ...domain.ID) (taken []deadline.Debt, _ error) {
	filter := store.DebtFilter{Currency: domain.USD, Day: tx.Book.Today(), Parties: accounts}
	err := tx.EachCreditBalance(filter, []string{domain.CreditReceivable}, func(balance deadline.Debt) {
		if run.Takes(balance) {
			taken = append(taken, balance)
		}
	})
	slices.SortFunc(taken, func(a, b deadline.Debt) int { return a.PartyID.Compare(b.PartyID) })
	return taken, err
}

// runner is one run under way.
type runner struct {
	*Service
	request  *writer.Request
	progress progress
}

// progress is what a run has done so far.
type progress struct {
	RunDetail
	leftOut []deadline.LeftOut
}

// turn does a part of the run in a transaction of its own. Those of a dry run are undone, so it counts in memory.
func (r *runner) turn(ctx context.Context, work func(*store.Tx, *progress) error) error {
	request := &writer.Request{Business: r.request.Business, KeyID: r.request.KeyID, DryRun: r.request.DryRun}
	var next progress
	_, err := writer.Do(ctx, r.writer, request, writer.Command[struct{}]{
		Kind: deadline.KindRun, Alone: true, Show: writer.ShowNothing,
		Decide: func(tx *store.Tx) (_ domain.ID, err error) {
			next = r.progress
			if !request.DryRun {
				if next.Run, err = findRun(tx, next.ID); err != nil {
					return next.ID, err
				}
			}
			return next.ID, work(tx, &next)
		},
	})
	if err != nil {
		return err
	}
	r.progress = next
	if shown := &r.request.Outcome.Entries; len(*shown) < deadline.MostListed {
		*shown = append(*shown, request.Outcome.Entries...)
	}
	return nil
}

// grant refunds some balances, as they are now that nothing else can change them.
func (p *progress) grant(tx *store.Tx, balances []deadline.Debt) error {
	ids := domain.IDsOf(balances, func(balance deadline.Debt) domain.ID { return balance.PartyID })
	for _, id := range ids {
		tx.WantCreditAccount(id.String())
		tx.WantTally(id)
	}
	if _, err := tx.SourcesOf(ids...); err != nil {
		return err
	}
	for _, balance := range balances {
		account, err := tx.CreditAccount(balance.PartyID.String())
		if err != nil {
			return err
		}
		if -account.Balance != balance.Amount {
			still, err := findTaken(tx, p.Run, account.ID)
			if err != nil {
				return err
			}
			if len(still) == 0 || -account.Balance < p.Minimum {
				continue
			}
		}
		if err := p.grantOne(tx, account); err != nil {
			return err
		}
	}
	tx.Book.Save(p.Run)
	return nil
}

func (p *progress) grantOne(tx *store.Tx, account trade.CreditAccount) error {
	sources, err := tx.SourcesOf(account.ID)
	if err != nil {
		return err
	}
	var refund trade.Refund
	err = tx.Step(func() (err error) {
		refund, err = p.Grant(tx.Book, account, sources)
		return err
	})
	if refusal := domain.AsRefusal(err); refusal != nil && !tx.Broken() {
		if len(p.leftOut) < deadline.MostListed {
			p.Holders[account.Token()] = account.Name
		}
		p.leftOut = append(p.leftOut, deadline.LeftOut{
			Token: account.Token(), Amount: -account.Balance, Code: refusal.Code.Name, Cause: refusal.Message,
		})
		return nil
	}
	if err != nil {
		return err
	}
	p.Count(refund)
	if len(p.Grants) < deadline.MostListed {
		p.Grants = append(p.Grants, grantOf(account, refund))
		p.Holders[account.Token()] = account.Name
	}
	return nil
}

func findRun(tx *store.Tx, id domain.ID) (deadline.Run, error) {
	return store.RefundRunsByID.One(tx, id, "refund run")
}

func findRunDetail(tx *store.Tx, id domain.ID) (detail RunDetail, err error) {
	if detail.Run, err = findRun(tx, id); err != nil {
		return detail, err
	}
	if detail.Holders, err = namesOf(tx, detail.LeftOut); err != nil || detail.Total == 0 {
		return detail, err
	}
	first := tx.From(store.Refunds).Where("run_id = ?", id).Order("id").Limit(deadline.MostListed)
	refunds, err := store.Refunds.Find(first)
	if err != nil {
		return detail, err
	}
	shown, err := tx.RefundDetails(refunds)
	for _, refund := range shown {
		detail.Grants = append(detail.Grants, grantOf(refund.CreditAccount, refund.Refund))
		detail.Holders[refund.CreditAccount.Token()] = refund.CreditAccount.Name
	}
	return detail, err
}

func namesOf(tx *store.Tx, balances []deadline.LeftOut) (map[string]string, error) {
	for _, balance := range balances {
		store.NamedCreditAccounts.WantToken(tx, balance.Token)
	}
	names := map[string]string{}
	for _, balance := range balances {
		account, err := store.NamedCreditAccounts.ByToken(tx, balance.Token)
		if err != nil {
			return nil, err
		}
		names[balance.Token] = account.Name
	}
	return names, nil
}

// FindRun finds a refund run.
func (s *Service) FindRun(ctx context.Context, business, id domain.ID) (RunDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (RunDetail, error) { return findRunDetail(tx, id) })
}

// Runs lists the refund runs.
func (s *Service) Runs(ctx context.Context, business domain.ID, page db.Page) (db.Paged[deadline.Run], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[deadline.Run], error) {
		return store.RefundRuns.Page(tx.From(store.RefundRuns), page, "id")
	})
}
