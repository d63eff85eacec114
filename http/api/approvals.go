package api

import (
	"strconv"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/approval"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/approvals"
)

type approvalPolicyBody struct {
	RefundsOver   web.Amounts `json:"refunds_over" doc:"By currency: the most that one party may be refunded in 24 hours without approval. Beside any, a currency that is left out has a limit of 0."`
	GoodwillOver  web.Amounts `json:"goodwill_over" doc:"The same, for what no sale or payment stands behind."`
	PayeeAccounts bool        `json:"payee_accounts" doc:"A new or changed bank account or mailing address needs approval."`
	PaymentFiles  bool        `json:"payment_files" doc:"An ACH file or a cheque run needs approval before it is fetched."`
}

func (b approvalPolicyBody) policy() domain.ApprovalPolicy {
	return domain.ApprovalPolicy{
		RefundsOver: domain.Limits(b.RefundsOver), GoodwillOver: domain.Limits(b.GoodwillOver),
		PayeeAccounts: b.PayeeAccounts, PaymentFiles: b.PaymentFiles,
	}
}

type approvalPolicyView struct {
	Type          string      `json:"type" check:"oneof=Approval_Policy"`
	ID            *domain.ID  `json:"id" doc:"New with each change. Null if the business has never had a policy."`
	RefundsOver   web.Amounts `json:"refunds_over"`
	GoodwillOver  web.Amounts `json:"goodwill_over"`
	PayeeAccounts bool        `json:"payee_accounts"`
	PaymentFiles  bool        `json:"payment_files"`
	SetAt         *time.Time  `json:"set_at"`
	SetBy         *domain.ID  `json:"set_by" doc:"The key or person."`
}

func viewApprovalPolicy(p domain.ApprovalPolicy) approvalPolicyView {
	return approvalPolicyView{
		Type: "Approval_Policy", ID: web.OrNull(p.ID),
		RefundsOver: viewLimits(p.RefundsOver), GoodwillOver: viewLimits(p.GoodwillOver),
		PayeeAccounts: p.PayeeAccounts, PaymentFiles: p.PaymentFiles,
		SetAt: web.OrNull(p.CreatedAt), SetBy: web.OrNull(p.KeyID),
	}
}

func viewLimits(limits domain.Limits) web.Amounts {
	if limits == nil {
		return web.Amounts{}
	}
	return web.Amounts(limits)
}

type approvalView struct {
	Type         string                `json:"type" check:"oneof=Approval"`
	ID           domain.ID             `json:"id"`
	Subject      approval.Subject      `json:"subject"`
	ObjectID     domain.ID             `json:"object_id" doc:"The refund, payment source, payment file or deleted payment."`
	Reason       domain.ApprovalReason `json:"reason"`
	Status       domain.ApprovalStatus `json:"status"`
	AfterTheFact bool                  `json:"after_the_fact" doc:"Money has left, or a sent payment was deleted, before anyone could be asked."`
	Unstopped    []domain.ID           `json:"unstopped_payment_ids" doc:"The refund's payments that could not be stopped."`
	RefundID     *domain.ID            `json:"refund_id"`
	PartyID      *domain.ID            `json:"party_id" doc:"The customer or credit account."`
	PartyName    *string               `json:"party_name"`
	Currency     *domain.Currency      `json:"currency"`
	Amount       *domain.Amount        `json:"amount" doc:"A cheque run's includes the handwritten cheques that it tells the bank to pay."`
	RaisedFrom   *domain.Amount        `json:"raised_from" doc:"What a raised refund was for before. Rejecting does not go back to it, but cancels all that has not left."`
	Destinations []destinationView     `json:"destinations" doc:"Where the money goes. A file lists its own payments."`
	PositivePay  *toldToBankView       `json:"positive_pay" doc:"What a cheque run tells the bank."`
	PolicyID     domain.ID             `json:"policy_id"`
	Makers       []domain.ID           `json:"made_by" doc:"The keys and people who made or changed it. None of them may decide."`
	RequestedAt  time.Time             `json:"requested_at"`
	RequestedBy  *domain.ID            `json:"requested_by"`
	ClosedAt     *time.Time            `json:"closed_at"`
	ClosedBy     *domain.ID            `json:"closed_by" doc:"Who decided it, or whose change withdrew it."`
	Note         *string               `json:"note"`
}

type destinationView struct {
	Method        trade.Method        `json:"method"`
	SourceID      *domain.ID          `json:"payment_source_id"`
	Name          *string             `json:"name"`
	RoutingNumber *string             `json:"routing_number"`
	AccountSuffix *string             `json:"account_suffix"`
	Address       *web.MailingAddress `json:"mailing_address"`
}

type toldToBankView struct {
	Layout toldLayoutView   `json:"layout" doc:"As the bank account had it when the run was made."`
	Others []toldChequeView `json:"other_cheques" doc:"Every row beyond the run's own cheques."`
}

type toldLayoutView cheque.Layout

type toldChequeView struct {
	ID     domain.ID     `json:"id" doc:"The refund payment or the remittance."`
	Number string        `json:"cheque_number"`
	Date   domain.Date   `json:"date"`
	Amount domain.Amount `json:"amount"`
	Payee  string        `json:"payee"`
	IsVoid bool          `json:"is_void" doc:"Whether the bank is meant to refuse it."`
	Status string        `json:"status" doc:"The code that the file gives it."`
}

func viewToldToBank(fixed *banking.FixedPositivePay) *toldToBankView {
	if fixed == nil {
		return nil
	}
	return &toldToBankView{toldLayoutView(fixed.Layout), web.Map(fixed.Others, func(n cheque.Notice) toldChequeView {
		return toldChequeView{
			ID: n.PaymentID, Number: strconv.FormatInt(n.Number, 10), Date: n.Date, Amount: n.Amount, Payee: n.Payee,
			IsVoid: n.IsVoid, Status: fixed.Layout.StatusOf(n),
		}
	})}
}

func viewApproval(a approvals.Detail) approvalView {
	return approvalView{
		Type: "Approval", ID: a.ID, Subject: a.Subject, ObjectID: a.ObjectID, Reason: a.Reason, Status: a.Status,
		AfterTheFact: a.IsAfterTheFact(), Unstopped: append([]domain.ID{}, a.Unstopped...),
		RefundID: web.OrNull(a.RefundID), PartyID: web.OrNull(a.PartyID), PartyName: web.OrNull(a.PayeeName),
		Currency: web.OrNull(a.Currency), Amount: web.OrNull(a.Amount), RaisedFrom: web.OrNull(a.RaisedFrom),
		Destinations: web.Map(a.Destinations, func(d approval.Destination) destinationView {
			return viewDestination(d.Method, a.Source(d))
		}),
		PositivePay: viewToldToBank(a.PositivePay),
		PolicyID:    a.PolicyID, Makers: append([]domain.ID{}, a.Makers...),
		RequestedAt: a.CreatedAt, RequestedBy: web.OrNull(a.RequestedBy),
		ClosedAt: web.OrNull(a.ClosedAt), ClosedBy: web.OrNull(a.ClosedBy), Note: web.OrNull(a.Note),
	}
}

func viewDestination(method trade.Method, s trade.PaymentSource) destinationView {
	return destinationView{
		Method: method, SourceID: web.OrNull(s.ID), Name: web.OrNull(s.Name),
		RoutingNumber: web.OrNull(s.RoutingNumber), AccountSuffix: web.OrNull(s.Suffix),
		Address: web.AddressIfAny(s.MailingAddress),
	}
}

type approvalsQuery struct {
	rest.Paging
	Statuses     []domain.ApprovalStatus `query:"status"`
	Subjects     []approval.Subject      `query:"subject"`
	ObjectID     domain.ID               `query:"object_id"`
	PartyID      domain.ID               `query:"party_id" doc:"A customer or a credit account."`
	AfterTheFact *bool                   `query:"after_the_fact"`
}

func (q approvalsQuery) filter() (approvals.Filter, error) {
	return approvals.Filter{
		Statuses: q.Statuses, Subjects: q.Subjects, ObjectID: q.ObjectID, PartyID: q.PartyID,
		AfterTheFact: q.AfterTheFact,
	}, nil
}

type decisionBody struct {
	Note string `json:"note" check:"max=2000" doc:"Why, for the record."`
}

type decisionsBody struct {
	IDs []domain.ID `json:"approval_ids" check:"required,min=1,max=1000"`
	decisionBody
}

func mountApprovals(router *web.Router, api *web.API) {
	const policy, queue = rest.Book + "/approval-policy", rest.Book + "/approvals"
	s := rest.Section{API: api, Tag: "Approvals", Scope: domain.ScopeApprove}
	service := approvals.New(router.Writer)

	rest.Serve(s.Put(policy, "Set the approval policy").ForAdmin(), viewApprovalPolicy,
		func(c *web.Call, body approvalPolicyBody) (domain.ApprovalPolicy, error) {
			return service.SetPolicy(c.Ctx(), c.Order, body.policy())
		})
	rest.Serve(s.Get(policy, "Get the approval policy"), viewApprovalPolicy, rest.Get(service.Policy))

	rest.List(s.Get(queue, "List requests for approval"), viewApproval,
		rest.Filtered(approvalsQuery.filter, service.Approvals))
	rest.Serve(s.Get(queue+"/:id", "Get a request for approval"), viewApproval,
		rest.GetByID("approval", service.Approval))
	mountDecision(s, service, "Approve", true)
	mountDecision(s, service, "Reject", false)
}

func mountDecision(s rest.Section, service *approvals.Service, verb string, approves bool) {
	const queue = rest.Book + "/approvals"
	action := "/" + strings.ToLower(verb)
	rest.Serve(s.Post(queue+"/:id"+action, verb+" a request").Rehearsable(), viewApproval,
		rest.WithID("approval", func(c *web.Call, id domain.ID, body decisionBody) (approvals.Detail, error) {
			return service.Decide(c.Ctx(), c.Order, id, approval.Decision{Approve: approves, Note: body.Note})
		}))
	rest.Serve(s.Post(queue+action, verb+" up to 1,000 requests, all or nothing").Rehearsable(),
		rest.OneByOne(viewApproval), func(c *web.Call, body decisionsBody) ([]approvals.Detail, error) {
			decision := approval.Decision{Approve: approves, Note: body.Note}
			decided, err := service.DecideAll(c.Ctx(), c.Order, body.IDs, decision)
			return decided, domain.Within("approval_ids", err)
		})
}
