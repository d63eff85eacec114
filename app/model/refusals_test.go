package model_test

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/servertest"
)

// objection is a reason to refuse a request. Where there are several, the server may give any.
type objection struct {
	code, why string
	// most is what was left, if a refund's cap was broken.
	most int64
}

const overCap = "RefundExceedsRefundable"

func (b *books) refuse(code string) { b.objections = append(b.objections, objection{code: code}) }

func (b *books) refuseIf(broken bool, code string) bool {
	if broken {
		b.refuse(code)
	}
	return broken
}

// within objects to a refund of more than a cap, or of nothing.
func (b *books) within(limit string, amount, most int64) bool {
	most = max(most, 0)
	if amount > most || amount <= 0 {
		b.objections = append(b.objections, objection{overCap, "over the cap of " + limit, most})
		return false
	}
	if amount == most {
		b.reach("the exact rest of " + limit)
	}
	return true
}

func apiOf(path string) string {
	switch {
	case strings.HasPrefix(path, "B/"):
		return "ours"
	case strings.HasPrefix(path, "M/"):
		return "Balanced"
	case strings.HasPrefix(path, "/credit"), path == "/feerefunds":
		return "Marqeta"
	}
	return "Gr4vy"
}

var statuses = map[string]int{
	"SpecifiedBadRequest": 400, "SumsDisagree": 400, "UnbalancedEntry": 400, "UnknownAccount": 400,
	"SpecifiedIdNotFound": 404, "IdempotencyKeyReused": 409, "AlreadyOpened": 409,
}

var gr4vyTypes = map[string]string{
	overCap: "amount_exceeds_remaining", "ChargeNotCaptured": "not_captured",
	"ChargeAlreadyCaptured":       "already_captured",
	"CaptureExceedsAuthorization": "amount_exceeds_authorized", "IdempotencyKeyReused": "already_used",
}

// as says how an API words an objection. The figure counts only where it is the one objection.
func (o objection) as(api string, alone bool) (status int, fields object) {
	status, figure := cmp.Or(statuses[o.code], http.StatusUnprocessableEntity), alone && o.code == overCap
	switch spent := o.code == overCap && o.most == 0; {
	case api == "ours" && figure:
		return status, object{"errors.0.error_enum": o.code, "errors.0.meta.figures.refundable": o.most}
	case api == "ours":
		return status, object{"errors.0.error_enum": o.code}
	case api == "Marqeta" && figure:
		return status, object{"reason": o.code, "figures.refundable": dollars(o.most)}
	case api == "Marqeta":
		return status, object{"reason": o.code}
	case api == "Gr4vy" && spent:
		return http.StatusBadRequest, object{"details.0.type": "already_refunded"}
	case api == "Gr4vy":
		return http.StatusBadRequest, object{"details.0.type": cmp.Or(gr4vyTypes[o.code], "value_error")}
	case spent:
		return http.StatusConflict, object{"category_code": "debit-already-refunded"}
	case o.code == "RefundMayBePaid" || o.code == "PayeePaidTwice" || o.code == "StoreCreditOnHold":
		return http.StatusConflict, object{"category_code": "conflict"}
	}
	return http.StatusBadRequest, object{"category_code": "request"}
}

func (r *run) checkRefusal(request *request, reply servertest.Reply) {
	for _, objection := range r.objections {
		status, fields := objection.as(apiOf(request.path), len(r.objections) == 1)
		agrees := status == reply.Status
		for path, value := range fields {
			got := gjson.Get(reply.Body, path)
			agrees = agrees && (got.String() == fmt.Sprint(value) || got.Raw == fmt.Sprint(value))
		}
		if agrees {
			r.reached["refused: "+cmp.Or(objection.why, objection.code)]++
			r.reached["refused through "+apiOf(request.path)]++
			return
		}
	}
	r.failf("the model refuses this with %+v, and the server said %d %.600s", r.objections, reply.Status, reply.Body)
}
