// Package api is our own API, in Layer's shapes.
package api

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/api/banks"
	"github.com/contraledger/contra/http/web"
)

// Mount adds the API's routes, in the order of the reference's sections.
func Mount(router *web.Router) {
	api := router.Add(web.API{Name: "Contra", Strict: true, Business: businessInPath, Fail: fail})
	for _, mount := range []func(*web.Router, *web.API){
		mountService, mountBusinesses, mountKeys, mountPeople, mountAccounts, mountEntries,
		mountCustomers, mountInvoices, mountInvoicePayments, mountRefunds, mountRefundPayments, mountPaidTwice,
		mountReturns, mountHolds, mountCreditNotes, mountStoreCredit, mountUnclaimed, mountOpenings,
		mountDeadlines, mountReports, mountHandOffs, mountClosings, banks.Mount,
		mountApprovals, mountEvents, mountAudit,
	} {
		mount(router, api)
	}
}

// businessInPath hides the businesses that a key does not reach.
func businessInPath(c *web.Call) (domain.ID, error) {
	if c.Param("business_id") == "" {
		return domain.ID{}, nil
	}
	id, err := c.ID("business_id", "business")
	if err == nil && !c.Key.Reaches(id) {
		err = domain.NotFound("business", id)
	}
	return id, err
}
