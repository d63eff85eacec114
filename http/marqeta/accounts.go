package marqeta

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
)

type accountBody struct {
	Named
	CreditLimit        web.Decimal   `json:"credit_limit" check:"required" doc:"At most 1,000,000."`
	Name               string        `json:"name"`
	Description        string        `json:"description"`
	UserToken          string        `json:"user_token" check:"max=36"`
	BusinessToken      string        `json:"business_token" check:"max=36"`
	BundleToken        string        `json:"bundle_token" check:"max=36"`
	CreditProductToken string        `json:"credit_product_token" check:"max=36"`
	ExternalOfferID    string        `json:"external_offer_id"`
	Config             accountConfig `json:"config"`

	MailingAddress web.MailingAddress `json:"mailing_address" doc:"Contra's own. Cheques go there, made out to name. It needs the pay scope."`
}

type holderBody struct {
	Name           web.Patch[string]             `json:"name" doc:"The payee on its cheques."`
	MailingAddress web.Patch[web.MailingAddress] `json:"mailing_address" doc:"Replaces the stored one whole; null removes it."`
}

// Check refuses a change of nothing, since Marqeta's other fields cannot be changed here.
func (b holderBody) Check() error {
	if !b.Name.Given && !b.MailingAddress.Given {
		return domain.Invalid("name", "is required, unless mailing_address is given; nothing else can be changed")
	}
	return nil
}

type accountConfig struct {
	BillingCycleDay   int          `json:"billing_cycle_day" check:"min=1,max=28"`
	CardLevel         string       `json:"card_level" check:"oneof=PREMIUM|TRADITIONAL|NA"`
	EDisclosureActive bool         `json:"e_disclosure_active"`
	PaymentHolds      paymentHolds `json:"payment_holds" doc:"How long a payment can be neither refunded nor spent."`
}

type paymentHolds struct {
	ACHHoldDays   int `json:"ach_hold_days" check:"min=0,max=30"`
	CheckHoldDays int `json:"check_hold_days" check:"min=0,max=30"`
}

func (b accountBody) account() (trade.CreditAccount, error) {
	limit, err := positiveCents("credit_limit", b.CreditLimit, million)
	return trade.CreditAccount{
		ExternalID: string(b.Token), Name: b.Name, Description: b.Description, CreditLimit: limit,
		MailingAddress: domain.MailingAddress(b.MailingAddress),
		UserToken:      b.UserToken, BusinessToken: b.BusinessToken, BundleToken: b.BundleToken,
		CreditProductToken: b.CreditProductToken, ExternalOfferID: b.ExternalOfferID,
		BillingCycleDay: b.Config.BillingCycleDay, CardLevel: b.Config.CardLevel,
		EDisclosureActive: b.Config.EDisclosureActive,
		ACHHoldDays:       b.Config.PaymentHolds.ACHHoldDays, CheckHoldDays: b.Config.PaymentHolds.CheckHoldDays,
	}, err
}

type accountView struct {
	Token              string          `json:"token"`
	Name               string          `json:"name,omitempty"`
	Description        string          `json:"description,omitempty"`
	Status             string          `json:"status" check:"oneof=ACTIVE"`
	Type               string          `json:"type" check:"oneof=CONSUMER|BUSINESS"`
	CurrencyCode       domain.Currency `json:"currency_code"`
	CreditLimit        web.Decimal     `json:"credit_limit,omitempty"`
	CurrentBalance     web.Decimal     `json:"current_balance,omitempty" doc:"Negative when the holder is owed money."`
	AvailableCredit    web.Decimal     `json:"available_credit,omitempty"`
	RefundableAmount   web.Decimal     `json:"refundable_amount,omitempty" doc:"The most that a refund can be now."`
	UserToken          string          `json:"user_token,omitempty"`
	BusinessToken      string          `json:"business_token,omitempty"`
	BundleToken        string          `json:"bundle_token,omitempty"`
	CreditProductToken string          `json:"credit_product_token,omitempty"`
	ExternalOfferID    string          `json:"external_offer_id,omitempty"`
	Config             accountConfig   `json:"config"`
	ActivationTime     time.Time       `json:"activation_time"`
	CreatedTime        time.Time       `json:"created_time"`
	UpdatedTime        time.Time       `json:"updated_time"`

	MailingAddress *web.MailingAddress `json:"mailing_address,omitempty"`
}

// Weight is the part of a query that can leave an account's figures out.
type Weight struct {
	Light bool `query:"light_response" doc:"Leave out the limit and the balances."`
}

func (w Weight) view(a credit.AccountDetail) accountView {
	view := accountView{
		Token: a.Token(), Name: a.Name, Description: a.Description, Status: "ACTIVE", Type: "CONSUMER",
		CurrencyCode: a.Currency, MailingAddress: web.AddressIfAny(a.MailingAddress),
		UserToken: a.UserToken, BusinessToken: a.BusinessToken, BundleToken: a.BundleToken,
		CreditProductToken: a.CreditProductToken, ExternalOfferID: a.ExternalOfferID,
		Config: accountConfig{
			cmp.Or(a.BillingCycleDay, 1), cmp.Or(a.CardLevel, "NA"), a.EDisclosureActive,
			paymentHolds{a.ACHHoldDays, a.CheckHoldDays},
		},
		ActivationTime: millis(a.CreatedAt), CreatedTime: millis(a.CreatedAt), UpdatedTime: millis(a.UpdatedAt),
	}
	if a.BusinessToken != "" {
		view.Type = "BUSINESS"
	}
	if !w.Light {
		view.CreditLimit, view.CurrentBalance = dollars(a.CreditLimit), dollars(a.Balance)
		view.AvailableCredit, view.RefundableAmount = dollars(a.Available), dollars(a.MostRefund)
	}
	return view
}

// holderOf stands in for the user_token that Marqeta requires even of an account with no user.
func holderOf(account trade.CreditAccount) string {
	return cmp.Or(account.UserToken, account.BusinessToken, account.Token())
}

type accountsQuery struct {
	ByModification
	Weight
	UserToken           string `query:"user_token"`
	BusinessToken       string `query:"business_token"`
	CardToken           string `query:"card_token" doc:"Cards are not kept here, so it matches nothing."`
	SecuredAccountToken string `query:"secured_account_token" doc:"Secured accounts are not kept here, so it matches nothing."`
}

func (r routes) mountAccounts() {
	serve(r, create("/credit/accounts", "Open a credit account"), Weight{}.view,
		func(c *web.Call, body accountBody) (none credit.AccountDetail, _ error) {
			account, err := body.account()
			hasAddress := !account.MailingAddress.IsZero()
			if err := cmp.Or(c.AlsoNeeds(domain.ScopePay, "mailing_address", hasAddress), err); err != nil {
				return none, err
			}
			return r.credit.Open(c.Ctx(), c.Order, account)
		})
	serve(r, put(accountPath, "Change a holder's name or address"), Weight{}.view,
		func(c *web.Call, body holderBody) (credit.AccountDetail, error) {
			return r.credit.ChangeHolder(c.Ctx(), c.Order, accountOf(c), trade.PayeeChange{
				Name: body.Name.Pointer(), Address: (*domain.MailingAddress)(body.MailingAddress.Pointer()),
			})
		})
	serveList(r, get("/credit/accounts", "List credit accounts"), accountsQuery.view,
		func(c *web.Call, query accountsQuery, page db.Page) (none db.Paged[credit.AccountDetail], _ error) {
			if query.CardToken != "" || query.SecuredAccountToken != "" {
				return none, nil
			}
			return r.credit.Accounts(c.Ctx(), c.Business, credit.AccountFilter{
				UserToken: query.UserToken, BusinessToken: query.BusinessToken,
			}, page)
		})
	web.Handle(r.api, get(accountPath, "Get a credit account"), func(c *web.Call, weight Weight) (accountView, error) {
		account, err := r.credit.Account(c.Ctx(), c.Business, accountOf(c))
		return weight.view(account), err
	})
}
