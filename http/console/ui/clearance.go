package ui

import "github.com/contraledger/contra/domain"

// ApprovalLink leads to the request that a document waits for, if it waits for one.
func ApprovalLink(c domain.Clearance) Link {
	return Link{Text: "See the request", Href: At("approvals", c.ApprovalID)}.
		When(c.ApprovalStatus == domain.ApprovalPending)
}
