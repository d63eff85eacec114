package domain

// CodeAwaitsApproval is the gate's reason for what no second person has approved.
var CodeAwaitsApproval = Code{"AwaitsApproval", AgainstRule}

// ApprovalStatus is how far a request for approval has come.
type ApprovalStatus string

// The statuses. A request is withdrawn when its object is gone, or has changed so that a new one replaces it.
const (
	ApprovalPending   ApprovalStatus = "PENDING"
	ApprovalApproved  ApprovalStatus = "APPROVED"
	ApprovalRejected  ApprovalStatus = "REJECTED"
	ApprovalWithdrawn ApprovalStatus = "WITHDRAWN"
)

// Values lists the statuses.
func (ApprovalStatus) Values() []string {
	return Names(ApprovalPending, ApprovalApproved, ApprovalRejected, ApprovalWithdrawn)
}

// ApprovalReason is why approval was asked for.
type ApprovalReason string

// The reasons.
const (
	OverLimit         ApprovalReason = "OVER_LIMIT"
	GoodwillOverLimit ApprovalReason = "GOODWILL_OVER_LIMIT"
	Raised            ApprovalReason = "RAISED"
	Redirected        ApprovalReason = "REDIRECTED"
	OwedAgain         ApprovalReason = "OWED_AGAIN"
	UnapprovedAccount ApprovalReason = "UNAPPROVED_ACCOUNT"
	Created           ApprovalReason = "CREATED"
	NumberChanged     ApprovalReason = "NUMBER_CHANGED"
	Reactivated       ApprovalReason = "REACTIVATED"
	Deleted           ApprovalReason = "DELETED"
)

// Values lists the reasons.
func (ApprovalReason) Values() []string {
	return Names(OverLimit, GoodwillOverLimit, Raised, Redirected, OwedAgain, UnapprovedAccount, Created,
		NumberChanged, Reactivated, Deleted)
}

// Clearance is a document's latest request for approval. It is empty if none was ever needed.
type Clearance struct {
	ApprovalID     ID
	ApprovalStatus ApprovalStatus
}

// IsCleared reports whether the document needs no approval, or has it.
func (c Clearance) IsCleared() bool {
	return c.ApprovalStatus == "" || c.ApprovalStatus == ApprovalApproved
}

// ApprovalRefusal is the gate's reason against a document that is not cleared, or nil. what names the document.
func (c Clearance) ApprovalRefusal(what string) *Refusal {
	switch {
	case c.IsCleared():
		return nil
	case c.ApprovalStatus == ApprovalPending:
		return Refuse(CodeAwaitsApproval, "%s waits for a second person; approve or reject approval %s first",
			what, c.ApprovalID)
	}
	return Refuse(CodeAwaitsApproval, "%s is not approved, since approval %s is %s", what, c.ApprovalID,
		c.ApprovalStatus)
}
