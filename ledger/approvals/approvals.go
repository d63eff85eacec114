// Package approvals holds the use cases of the approval policy, and of deciding what it asks for.
package approvals

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/approval"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Service is the use cases of approvals.
type Service struct {
	writer *writer.Writer
	db     *db.DB
}

// New makes the service.
func New(w *writer.Writer) *Service { return &Service{w, w.DB()} }

// SetPolicy replaces the business's approval policy.
func (s *Service) SetPolicy(
	ctx context.Context, request *writer.Request, policy domain.ApprovalPolicy,
) (domain.ApprovalPolicy, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[domain.ApprovalPolicy]{
		Kind: domain.KindApprovalPolicy, Alone: true,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			return tx.BusinessID, domain.SetApprovalPolicy(tx.Book, policy)
		},
		Show: func(tx *store.Tx, _ domain.ID) (domain.ApprovalPolicy, error) { return tx.Book.Policy(), nil },
	})
}

// Policy finds the policy in force, which has no rules and no id if there has never been one.
func (s *Service) Policy(ctx context.Context, business domain.ID) (domain.ApprovalPolicy, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (domain.ApprovalPolicy, error) {
		return tx.Book.Policy(), nil
	})
}

// Detail is an approval with what a person must see to decide it.
type Detail struct {
	approval.Approval
	PayeeName string
	Sources   []trade.PaymentSource // those that its destinations name
	// PositivePay is what a cheque run tells the bank.
	PositivePay *banking.FixedPositivePay
}

// Source is the payment source of one of the approval's destinations, or the empty one.
func (d Detail) Source(destination approval.Destination) trade.PaymentSource {
	i := slices.IndexFunc(d.Sources, func(s trade.PaymentSource) bool { return s.ID == destination.SourceID })
	if i < 0 {
		return trade.PaymentSource{}
	}
	return d.Sources[i]
}

func sourcesOf(a approval.Approval) []domain.ID {
	return domain.IDsOf(a.Destinations, func(d approval.Destination) domain.ID { return d.SourceID })
}

func details(tx *store.Tx, found []approval.Approval) ([]Detail, error) {
	var parties []domain.ID
	for _, a := range found {
		parties = append(parties, a.PartyID)
		store.NamedPaymentSources.ByID.Want(tx, sourcesOf(a)...)
		if a.Subject == approval.OfFile {
			store.PaymentFilesByID.Want(tx, a.ObjectID)
		}
	}
	store.NamedCustomers.ByID.Want(tx, parties...)
	if err := store.NamedCreditAccounts.ByID.Need(tx, parties...); err != nil {
		return nil, err
	}
	if err := store.NamedCustomers.ByID.Need(tx, parties...); err != nil {
		return nil, err
	}
	shown := make([]Detail, len(found))
	for i, a := range found {
		sources, err := store.NamedPaymentSources.ByID.All(tx, sourcesOf(a)...)
		if err != nil {
			return nil, err
		}
		shown[i] = Detail{Approval: a, PayeeName: nameOf(tx, a.PartyID), Sources: sources}
		switch a.Subject {
		case approval.OfFile:
			file, err := tx.PaymentFile(a.ObjectID)
			if err != nil {
				return nil, err
			}
			shown[i].PositivePay = file.PositivePay
		case approval.OfRemittance:
			remittance, err := store.RemittancesByID.One(tx, a.ObjectID, "remittance")
			if err != nil {
				return nil, err
			}
			shown[i].PayeeName = remittance.Payee()
		}
	}
	return shown, nil
}

// nameOf labels a party that is loaded. A payment file has none.
func nameOf(tx *store.Tx, party domain.ID) string {
	if customer := store.Customers.Cached(tx, party); customer != nil {
		return customer.Name()
	}
	if account := store.CreditAccounts.Cached(tx, party); account != nil {
		return cmp.Or(account.Name, account.Token())
	}
	return ""
}

func findDetail(tx *store.Tx, id domain.ID) (Detail, error) {
	found, err := store.ApprovalsByID.One(tx, id, "approval")
	if err != nil {
		return Detail{}, err
	}
	return db.Only(details(tx, []approval.Approval{found}))
}

// Approval finds a request for approval.
func (s *Service) Approval(ctx context.Context, business, id domain.ID) (Detail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (Detail, error) { return findDetail(tx, id) })
}

// Filter picks approvals. What is empty does not narrow them.
type Filter struct {
	Statuses     []domain.ApprovalStatus
	Subjects     []approval.Subject
	ObjectID     domain.ID
	PartyID      domain.ID
	AfterTheFact *bool
}

// Approvals lists the requests for approval.
func (s *Service) Approvals(
	ctx context.Context, business domain.ID, filter Filter, page db.Page,
) (db.Paged[Detail], error) {
	afterTheFact := "(unstopped IS NOT NULL OR " + db.Is("subject", approval.PastSubjects...) + ")"
	// The queue's condition is written out, so that the planner sees that of its index.
	isQueue := slices.Equal(filter.Statuses, []domain.ApprovalStatus{domain.ApprovalPending})
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[Detail], error) {
		query := tx.From(store.Approvals).Scopes(
			db.When(isQueue, "status = 'PENDING'"), db.Among("status", filter.Statuses),
			db.Among("subject", filter.Subjects), db.Equal("object_id", filter.ObjectID),
			db.Equal("party_id", filter.PartyID), db.Whether(afterTheFact, filter.AfterTheFact))
		found, err := store.Approvals.Page(query, page, "id")
		return db.Complete(tx, found, err, details)
	})
}
