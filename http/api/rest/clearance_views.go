package rest

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

// ClearanceView is how a document stands with the approval policy.
type ClearanceView struct {
	ApprovalID     *domain.ID             `json:"approval_id" doc:"Its latest request for approval. Null if it needs none."`
	ApprovalStatus *domain.ApprovalStatus `json:"approval_status"`
}

// ViewClearance shows a document's latest request for approval.
func ViewClearance(c domain.Clearance) ClearanceView {
	return ClearanceView{web.OrNull(c.ApprovalID), web.OrNull(c.ApprovalStatus)}
}
