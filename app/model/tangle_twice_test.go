package model_test

// Chance seldom pays a payee twice early enough for much to follow, so these tangles start there.

// payCustomerTwice has the bank pay a cheque that was called off, after its sale was charged back or refunded anew.
func (g *tangle) payCustomerTwice() {
	g.sell()
	whole := []object{with(g.targets[0], object{"total_amount": 60})}
	g.issue(whole, 60, g.payment("CHECK", 60))
	g.endCheque(oneOf(g.run, "CANCELLED", "RETURNED"))
	if g.chance(50) {
		g.chargeBack()
		g.cancelOneHold()
	} else {
		g.deleteRefund()
		g.issue(whole, 60, g.payment(oneOf(g.run, "CHECK", "CREDIT_CARD"), 60))
	}
	g.payFirstAfterAll()
}

// payHolderTwice has the bank pay a cheque that was called off and replaced.
func (g *tangle) payHolderTwice() {
	g.post("/credit/accounts", object{"token": "holder", "credit_limit": 1000})
	g.addHolderSource(&holder{purse: &purse{party: &party{name: "holder"}}})
	g.takePayment()
	sendCheque := func() {
		g.post(tangledHolder+"/refunds", with(g.balanceRefund(g.cameIn), object{"method": "CHECK"}))
		g.sendPayment()
	}
	sendCheque()
	g.endCheque(oneOf(g.run, "CANCELLED", "RETURNED"))
	sendCheque()
	g.payFirstAfterAll()
}

// payFirstAfterAll then often ends what had taken that cheque's place, so that its source can be refunded again.
func (g *tangle) payFirstAfterAll() {
	first := g.instruments[0]
	first.dropped = false
	g.honour(first)
	g.importStatement()
	g.reconcile()
	if g.chance(70) {
		g.stopCheque()
		g.win()
	}
}
